"""The baselines run in plain Node: the same binary as the kernel's, with no kernel around it."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from jupyter_timemachine.node import find_node

from .kernel import Failure

NODE = find_node()


@dataclass(frozen=True)
class Outcome:
    seconds: float
    value: float | None


class PlainNode:
    def __init__(self, folder: Path) -> None:
        self._process = subprocess.Popen(
            [NODE, Path(__file__).with_suffix(".mjs")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            cwd=folder,
        )
        self.pid = self._process.pid
        self.run("")

    def run(self, code: str) -> Outcome:
        """Runs a script, which may use `crypto`, `fs` and `v8`. Node times it from the inside."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps(code), file=self._process.stdin, flush=True)
        if answer := self._process.stdout.readline():
            return Outcome(**json.loads(answer))
        raise Failure("Plain Node", f"it ended while running {code[:60]!r}")

    def __enter__(self) -> "PlainNode":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

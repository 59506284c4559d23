"""Calls the store, whose logic is in TypeScript: see kernel/cli/server.ts."""

import json
import subprocess
from logging import Logger
from typing import Any

from .node import node_command


class StoreError(Exception):
    """A call failed. `status` is the HTTP status that fits."""

    def __init__(self, message: str, status: int = 500) -> None:
        super().__init__(message)
        self.status = status


def call_store(log: Logger, call: str, timeout: float | None = None, **params: object) -> Any:
    """Blocks until the store has answered."""
    try:
        done = subprocess.run(
            [*node_command("cli"), "--serve"],
            input=json.dumps({"call": call, **params}).encode(),
            capture_output=True,
            timeout=timeout,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise StoreError(f"The history store did not answer: {error}") from error
    for line in done.stderr.decode(errors="replace").splitlines():
        log.warning("Time Machine: %s", line)
    try:
        answer = json.loads(done.stdout)
    except ValueError as error:
        raise StoreError(f"The history store ended with status {done.returncode}.") from error
    if "error" in answer:
        raise StoreError(answer["error"], answer["status"])
    return answer.get("result")

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .kernel import Failure, Kernel, Spec, time_machine
from .plain import PlainNode
from .report import Row

Group = Callable[["Bench"], list[Row]]


@dataclass(frozen=True)
class Bench:
    """One run of the benchmark. Copies at other scales share its notes and results."""

    scale: float
    scratch: Path
    notes: list[str] = field(default_factory=list)
    results: dict[tuple[Group, float], list[Row]] = field(default_factory=dict)

    def size(self, full: int) -> int:
        return max(10, round(full * self.scale))

    def measure(self, group: Group) -> list[Row]:
        key = (group, self.scale)
        if key not in self.results:
            self.results[key] = group(self)
        return self.results[key]

    @contextlib.contextmanager
    def folder(self) -> Iterator[Path]:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    @contextlib.contextmanager
    def kernel(self, spec: Spec | None = None) -> Iterator[Kernel]:
        """A new kernel with an empty history: ours, unless a peer is given."""
        with self.folder() as folder, Kernel(spec or time_machine(), folder) as kernel:
            yield kernel

    @contextlib.contextmanager
    def node(self) -> Iterator[PlainNode]:
        with self.folder() as folder, PlainNode(folder) as node:
            yield node

    @contextlib.contextmanager
    def skipping_a_failed_peer(self, work: str) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            if failure.who == time_machine().name:
                raise
            self.notes.append(f"{work}: skipped {failure}")

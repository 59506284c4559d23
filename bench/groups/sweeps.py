"""What a sweep adds to its trials, and how well it uses two cores."""

import subprocess
import time

from ..context import Bench
from ..kernel import Kernel
from ..measure import alternate, medians, rounds
from ..plain import NODE
from ..report import Row
from .compute import ARITHMETIC


def _sweep(kernel: Kernel, count: int, trial: str, options: str = "{}") -> float:
    """The time from the call to having every trial's result."""
    space = f"Array.from({{ length: {count} }}, (_, n) => ({{ n }}))"
    seconds = kernel.run(f"var trials = await TM.sweep({space}, {trial}, {options}).done").seconds
    kernel.check(f"trials.filter((t) => typeof t.result === 'number').length === {count}")
    return seconds


def sweep_trivial(bench: Bench) -> list[Row]:
    """Trivial trials, one at a time, so that the time of each is all overhead."""
    count = bench.size(1000)
    serial = "{ maxJobs: 1 }"
    few = max(10, count // 20)
    with bench.kernel() as kernel:
        (script := kernel.folder / "empty.cjs").touch()

        def bare_node(_: int) -> float:
            started = time.perf_counter()
            for _start in range(10):
                subprocess.run([NODE, script], check=True)
            return (time.perf_counter() - started) / 10

        # Naming `process` could leave a trace, so each of those trials gets a new process.
        contestants = {
            "plain": lambda _: _sweep(kernel, count, "({ n }) => n + 1", serial) / count,
            "apart": lambda _: _sweep(kernel, few, "() => process.pid", serial) / few,
            "node": bare_node,
        }
        times = medians(alternate(contestants, rounds(3)))
    against = ("starting bare Node", times["node"])
    return [
        Row(f"Each of {count:,} trivial trials", times["plain"], *against, 1),
        Row("A trivial trial that needs a new process", times["apart"], *against),
    ]


def sweep_parallel(bench: Bench) -> list[Row]:
    """Eight CPU-bound trials, two at a time."""
    trial = f"() => work({bench.size(750_000_000)})"
    with bench.kernel() as kernel:
        kernel.run(ARITHMETIC)
        contestants = {
            "together": lambda _: _sweep(kernel, 8, trial, "{ maxJobs: 2 }"),
            "in turn": lambda _: _sweep(kernel, 8, trial, "{ maxJobs: 1 }"),
        }
        times = medians(alternate(contestants, rounds(3, seconds=30)))
    work = "Eight CPU-bound trials on two cores"
    return [Row(work, times["together"], "one at a time", times["in turn"], faster_by=1.8)]

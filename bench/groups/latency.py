"""What every cell pays."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import partial

from .. import data, peers
from ..context import Bench
from ..kernel import Kernel, Spec, process_tree, time_machine
from ..measure import Samples, alternate, medians, resident, rounds
from ..report import Row

WARM_UP = 40
# tslab stops answering at about its 170th cell.
CELLS = 160


def _trivial_cell(kernel: Kernel, turn: int) -> float:
    # New code each time, so that no cache of compiled cells can answer.
    return kernel.run(f"{turn} + 1").seconds


def _contest(
    bench: Bench, work: str, contestants: Mapping[str, Callable[[int], float]], turns: Iterable[int]
) -> Samples:
    """A peer that fails part-way drops out, and keeps the times that it has so far."""
    failed: set[str] = set()

    def guarded(name: str, turn: int) -> float:
        if name not in failed:
            with bench.skipping_a_failed_peer(f"{work}, from round {turn + 1}"):
                return contestants[name](turn)
            failed.add(name)
        return math.nan

    samples = alternate({name: partial(guarded, name) for name in contestants}, turns)
    return {name: list(filter(math.isfinite, times)) for name, times in samples.items()}


def _trivial_cells(bench: Bench, work: str, kernels: dict[str, Kernel]) -> dict[str, float]:
    contestants = {name: partial(_trivial_cell, kernel) for name, kernel in kernels.items()}
    samples = _contest(bench, work, contestants, range(CELLS))
    return medians({name: times[WARM_UP:] for name, times in samples.items()})


def _working_kernels(bench: Bench, work: str) -> list[Spec]:
    """Ours, then each peer that runs a cell. This also fills the caches of a first start."""
    specs = []
    for install in (time_machine, peers.deno, peers.ipykernel, peers.tslab):
        with bench.skipping_a_failed_peer(work), bench.kernel(spec := install()) as kernel:
            _trivial_cell(kernel, 0)
            specs.append(spec)
    return specs


def _beside_peers(work: str, times: dict[str, float]) -> list[Row]:
    (_, ours), *others = times.items()
    return [
        Row(work, ours, name, theirs, at_most=1.25 if name.startswith("Deno") else None)
        for name, theirs in others
    ] or [Row(work, ours)]


def trivial(bench: Bench) -> list[Row]:
    """A trivial cell, beside Deno, ipykernel and tslab."""
    work = "A trivial cell, saving on"
    with ExitStack() as stack:
        specs = _working_kernels(bench, work)
        kernels = {spec.name: stack.enter_context(bench.kernel(spec)) for spec in specs}
        times = _trivial_cells(bench, work, kernels)
        ours = kernels[specs[0].name]
        ours.check("TM.stats().checkpoints === TM.n - 1")
        memory = resident(process_tree(ours.pid))
    return [*_beside_peers(work, times), Row("Memory with no variables", memory, unit="bytes")]


def start(bench: Bench) -> list[Row]:
    """From launching the kernel to its first result."""
    work = "Start to first result"

    def first_result(spec: Spec, turn: int) -> float:
        with bench.kernel(spec) as kernel:
            _trivial_cell(kernel, turn)
            return time.perf_counter() - kernel.launched

    contestants = {spec.name: partial(first_result, spec) for spec in _working_kernels(bench, work)}
    return _beside_peers(work, medians(_contest(bench, work, contestants, rounds(9, seconds=30))))


def _beside_no_state(bench: Bench, work: str, cells: list[str], at_most: float) -> list[Row]:
    with bench.kernel() as full, bench.kernel() as empty:
        for code in [data.array(bench).declaration(), data.rows(bench).declaration(), *cells]:
            full.run(code)
        times = _trivial_cells(bench, work, {"full": full, "empty": empty})
        full.check("TM.stats().checkpoints === TM.n - 1 && TM.inexact(TM.n - 1).length === 0")
    return [Row(work, times["full"], "no state", times["empty"], at_most)]


def untouched(bench: Bench) -> list[Row]:
    """A trivial cell while the array and the rows are alive."""
    return _beside_no_state(bench, "A trivial cell, array and rows untouched", [], 1.5)


def long_history(bench: Bench) -> list[Row]:
    """The same, late in a long history with many variables."""
    checkpoints, variables = bench.size(10_000), bench.size(1_000)
    cells = [f"const v{i} = {{ count: 0, tags: ['a', {i}] }}" for i in range(variables)]
    cells += [f"v{i % variables}.count++" for i in range(variables, checkpoints)]
    work = f"The same at checkpoint {checkpoints:,}, with {variables:,} variables"
    return _beside_no_state(bench, work, cells, 2)

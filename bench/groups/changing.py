"""Changing one element of data that V8 holds in a slow form, beside the same in a fast one."""

from .. import data
from ..context import Bench
from ..kernel import Kernel
from ..measure import alternate, medians, rounds
from ..report import Row


def _compare(
    work: str, against: str, value: data.Data, kernels: tuple[Kernel, Kernel], at_most: float
) -> list[Row]:
    """Times a plain assignment in both kernels, and then one that makes them compare everything."""
    ours, theirs = kernels
    found = []
    ways = [(work, value.change, at_most), (f"… {data.UNSEEN}", value.change_unseen, None)]
    for label, change, target in ways:
        contestants = {
            "ours": lambda turn, change=change: ours.run(change(turn)).seconds,
            "theirs": lambda turn, change=change: theirs.run(change(turn)).seconds,
        }
        times = medians(alternate(contestants, rounds(7, seconds=5)))
        ours.check(f"TM.diff(TM.n - 2, TM.n - 1).changed.includes({value.name!r})")
        found.append(Row(label, times["ours"], against, times["theirs"], target))
    return found


def changing_numbers(bench: Bench) -> list[Row]:
    """Changing one number in a plain array, beside a Float64Array."""
    numbers = data.numbers(bench, "Array")
    with bench.kernel() as plain, bench.kernel() as typed:
        plain.run(numbers.declaration())
        typed.run(data.numbers(bench, "Float64Array").declaration())
        work = f"Change one of {numbers.length:,} numbers in a plain array"
        return _compare(work, "a `Float64Array`", numbers, (plain, typed), 4)


def changing_deleted(bench: Bench) -> list[Row]:
    """Changing one of the rows after a key was deleted from all, beside before."""
    rows = data.rows(bench)
    with bench.kernel() as after, bench.kernel() as before:
        before.run(rows.declaration())
        after.run(rows.declaration())
        after.run("for (const row of rows) delete row.group")
        work = "Change one of the rows after `delete row.group` on all"
        return _compare(work, "before it", rows, (after, before), 5)

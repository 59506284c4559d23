"""Cells that only look at large values, with saving on and off."""

from collections.abc import Callable

from .. import data
from ..context import Bench
from ..measure import alternate, medians, rounds
from ..report import Row

WARM_UP = 3


def _beside_saving_off(
    bench: Bench, work: str, setup: list[str], code: Callable[[int], str], at_most: float
) -> list[Row]:
    with bench.kernel() as on, bench.kernel() as off:
        off.run("TM.saving(false)")
        for cell in setup:
            on.run(cell)
            off.run(cell)
        contestants = {
            "on": lambda turn: on.run(code(turn)).seconds,
            "off": lambda turn: off.run(code(turn)).seconds,
        }
        alternate(contestants, range(WARM_UP))
        times = medians(alternate(contestants, rounds(60, seconds=3)))
        on.check("TM.stats().checkpoints === TM.n - 1")
    return [Row(work, times["on"], "saving off", times["off"], at_most)]


def reading_field(bench: Bench) -> list[Row]:
    """Printing one field of the rows."""
    rows = data.rows(bench)
    return _beside_saving_off(
        bench,
        "Print one field of the rows",
        [rows.declaration()],
        lambda turn: f"console.log({rows.place(turn)})",
        2,
    )


def reading_total(bench: Bench) -> list[Row]:
    """Totalling the rows into a new Map."""
    code = """const totals = new Map();
      for (const row of rows) totals.set(row.group, (totals.get(row.group) ?? 0) + row.x * {});"""
    setup = [data.rows(bench).declaration()]
    return _beside_saving_off(bench, "Total the rows into a new `Map`", setup, code.format, 1.5)


def reading_key(bench: Bench) -> list[Row]:
    """Reading one key of an object that has very many."""
    n = bench.size(500_000)
    return _beside_saving_off(
        bench,
        f"Read one key of an object with {n:,}",
        [f'const index = {{}}; for (let i = 0; i < {n}; i++) index["key " + i] = i;'],
        lambda turn: f'index["key {turn % n}"]',
        2,
    )


def reading_timer(bench: Bench) -> list[Row]:
    """A trivial cell beside the rows, while a timer runs."""
    # Showing the rows puts them in `Out`, where a library's callback could change them.
    setup = [
        data.rows(bench).declaration(),
        "rows",
        "let ticks = 0; setInterval(() => ticks++, 1);",
    ]
    work = "`1 + 1` beside the rows while a `setInterval` runs"
    return _beside_saving_off(bench, work, setup, lambda turn: f"{turn} + 1", 2)

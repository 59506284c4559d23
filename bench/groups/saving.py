"""Saving and restoring large values, beside what plain Node needs to handle them whole."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from .. import data
from ..context import Bench
from ..kernel import Kernel, time_machine
from ..measure import MemoryWatch, Samples, alternate, medians, rounds
from ..report import MIB, Row

STORED = "TM.stats().bytes"
SERIALIZE = "v8.serialize(rows).length"


def _first_save(bench: Bench, value: data.Data, baseline: str) -> dict[str, float]:
    """Medians of the time and memory that a new kernel and a new plain Node need."""
    memory: Samples = defaultdict(list)

    def ours(_: int) -> float:
        with bench.kernel() as kernel:
            kernel.run("let began = 0")
            with MemoryWatch(kernel.pid) as watch:
                cell = kernel.run(
                    f"began = performance.now(); {value.declaration()}"
                    "console.log(String((performance.now() - began) / 1000))"
                )
            memory["our peak"].append(watch.peak)
            memory["our memory"].append(watch.end)
            kernel.check(f"TM.vars({cell.number}).{value.name}.length === {value.length}")
            # Making the value is the user's own work, and the baseline does not include it.
            return cell.seconds - float(cell.stdout)

    def plain(_: int) -> float:
        with bench.node() as node:
            with MemoryWatch(node.pid) as watch:
                node.run(value.declaration())
            memory["plain memory"].append(watch.end)
            return node.run(baseline).seconds

    times = alternate({"ours": ours, "plain": plain}, rounds(3, seconds=30))
    return medians({**times, **memory})


def array_save(bench: Bench) -> list[Row]:
    """The first save of the array."""
    array = data.array(bench)
    got = _first_save(bench, array, 'fs.writeFileSync("array.bin", array)')
    work = "First save of the array"
    return [
        Row(work, got["ours"], "writing it to a file", got["plain"], 1.5),
        Row(
            f"{work}, peak memory",
            got["our peak"],
            "the array",
            array.length * 8,
            1.25,
            unit="bytes",
        ),
    ]


def rows_save(bench: Bench) -> list[Row]:
    """The first save of the rows."""
    got = _first_save(bench, data.rows(bench), SERIALIZE)
    work = "First save of the rows"
    return [
        Row(work, got["ours"], "`v8.serialize`", got["plain"], 2),
        Row(
            f"{work}, memory", got["our memory"], "plain Node", got["plain memory"], 3, unit="bytes"
        ),
    ]


class _Edits:
    """Times cells, and keeps the most that any of them added to the store."""

    def __init__(self, kernel: Kernel, code: Callable[[int], str]) -> None:
        self._kernel, self._code = kernel, code
        self.most_stored = 0

    def __call__(self, turn: int) -> float:
        before = self._kernel.value(STORED)
        seconds = self._kernel.run(self._code(turn)).seconds
        self.most_stored = max(self.most_stored, self._kernel.value(STORED) - before)
        return seconds


def _beside_plain(
    bench: Bench,
    value: data.Data,
    baseline: str,
    ours: Callable[[int], float],
    turns: Iterable[int],
) -> dict[str, float]:
    with bench.node() as node:
        node.run(value.declaration())
        contestants = {"ours": ours, "plain": lambda _: node.run(baseline).seconds}
        return medians(alternate(contestants, turns))


def _change(
    bench: Bench, value: data.Data, baseline: str, change: Callable[[int], str]
) -> tuple[dict[str, float], int]:
    with bench.kernel() as kernel:
        first = kernel.run(value.declaration()).number
        edits = _Edits(kernel, change)
        times = _beside_plain(bench, value, baseline, edits, rounds(7))
        kernel.check(f"TM.diff({first}, TM.n - 1).changed.includes({value.name!r})")
        return times, edits.most_stored


def array_change(bench: Bench) -> list[Row]:
    """Changing one element of the array."""
    sha256 = 'crypto.createHash("sha256").update(array).digest()'
    array = data.array(bench)
    times, stored = _change(bench, array, sha256, array.change)
    work = "Change one element of the array"
    return [
        Row(work, times["ours"], "SHA-256", times["plain"], 0.35),
        Row(f"{work}, stored", stored, at_most=2 * MIB, unit="bytes"),
    ]


def rows_change(bench: Bench) -> list[Row]:
    """Changing one of the rows."""
    rows = data.rows(bench)
    times, stored = _change(bench, rows, SERIALIZE, rows.change)
    unseen, _ = _change(bench, rows, SERIALIZE, rows.change_unseen)
    work = "Change one of the rows"
    return [
        Row(work, times["ours"], "`v8.serialize`", times["plain"], 0.2),
        Row(f"{work}, stored", stored, at_most=MIB, unit="bytes"),
        Row(f"{work}, {data.UNSEEN}", unseen["ours"], "`v8.serialize`", unseen["plain"], 0.2),
    ]


def rows_insert(bench: Bench) -> list[Row]:
    """Inserting a row at the front."""
    rows = data.rows(bench)
    with bench.kernel() as kernel:
        kernel.run(rows.declaration())
        edits = _Edits(
            kernel,
            lambda i: f"rows.unshift({{ id: ~{i}, name: 'new', x: 0.5, group: 0, even: true }})",
        )
        times = medians(alternate({"ours": edits}, rounds(5)))
        kernel.check("TM.vars(TM.n - 1).rows[0].name === 'new'")
    work = "Insert one row at the front"
    return [
        Row(work, times["ours"]),
        Row(f"{work}, stored", edits.most_stored, at_most=2 * MIB, unit="bytes"),
    ]


def change_and_rewind(kernel: Kernel, value: data.Data, ref: int, turn: int) -> tuple[float, float]:
    """The times of a change to the state of cell `ref`, and of going back."""
    change = kernel.run(value.change(turn)).seconds
    rewind = kernel.run(f"TM.past({ref})").seconds
    kernel.check(f"{value.place(turn)} > 0")
    return change, rewind


def rows_rewind(bench: Bench) -> list[Row]:
    """Rewinding over a change to one row."""
    rows = data.rows(bench)
    with bench.kernel() as kernel:
        first = kernel.run(rows.declaration()).number

        def rewind(turn: int) -> float:
            return change_and_rewind(kernel, rows, first, turn)[1]

        times = _beside_plain(bench, rows, SERIALIZE, rewind, rounds(7))
    return [
        Row("Rewind over a one-row change", times["ours"], "`v8.serialize`", times["plain"], 0.3)
    ]


def rows_resume(bench: Bench) -> list[Row]:
    """Resuming the rows in a new process."""
    rows = data.rows(bench)
    with bench.folder() as folder:
        with Kernel(time_machine(), folder) as kernel:
            kernel.run(rows.declaration())
        file = repr((folder / "rows.bin").as_posix())
        with bench.node() as node:
            node.run(f"{rows.declaration()} fs.writeFileSync({file}, v8.serialize(rows))")

        def ours(_: int) -> float:
            with Kernel(time_machine(), folder) as kernel:
                # A silent request waits for start-up without making a checkpoint.
                kernel.run("0", silent=True)
                seconds = kernel.run("TM.resume()").seconds
                kernel.check(f"rows.at(-1).id === {rows.length - 1}")
                return seconds

        def plain(_: int) -> float:
            with bench.node() as node:
                node.run(f"const bytes = fs.readFileSync({file})")
                return node.run("const rows = v8.deserialize(bytes)").seconds

        times = medians(alternate({"ours": ours, "plain": plain}, rounds(3, seconds=30)))
    work = "Resume the rows in a new process"
    return [Row(work, times["ours"], "`v8.deserialize`", times["plain"], 1)]

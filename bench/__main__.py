import argparse
import sys
import tempfile
import time
from pathlib import Path

from .context import Bench, Group
from .groups import (
    changing,
    compute,
    disk,
    kishu,
    latency,
    notebook,
    reading,
    saving,
    scaling,
    shapes,
    sweeps,
)
from .kernel import Failure
from .report import Row, hardware, table, updated

DOCS = Path(__file__).parents[1] / "docs" / "performance.md"

# The headings are those of the page above.
SECTIONS: dict[str, list[Group]] = {
    "Every cell": [latency.trivial, latency.start, latency.untouched, latency.long_history],
    "Reading": [
        reading.reading_field,
        reading.reading_total,
        reading.reading_key,
        reading.reading_timer,
    ],
    "Saving and rewinding": [
        saving.array_change,
        saving.rows_change,
        saving.rows_insert,
        saving.rows_rewind,
        saving.array_save,
        saving.rows_save,
        saving.rows_resume,
        changing.changing_numbers,
        changing.changing_deleted,
        disk.disk,
    ],
    "Other shapes of data": shapes.GROUPS,
    "Beside Kishu": [kishu.kishu],
    "Your own code, and jobs": [
        compute.loops,
        compute.jobs_parallel,
        compute.jobs_trivial,
        sweeps.sweep_trivial,
        sweeps.sweep_parallel,
    ],
    "A realistic notebook": [notebook.notebook],
    "Scaling": [scaling.scaling],
}
GROUPS = {
    group.__name__.replace("_", "-"): (heading, group)
    for heading, groups in SECTIONS.items()
    for group in groups
}

METHOD = (
    "Times are medians, from the request to `idle`, with the contestants taking turns. "
    "A first save leaves out the time to make the value. "
    "Its memory is the growth in resident memory over all the kernel's processes. "
    '"Stored" is the most that any one change added.'
)


def parse_arguments() -> tuple[list[str], float, bool]:
    parser = argparse.ArgumentParser(
        prog="npm run bench --",
        description="Measures the kernel beside its peers and prints Markdown tables.",
        epilog="groups:\n" + "\n".join(f"  {n:19}{g.__doc__}" for n, (_, g) in GROUPS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("group", nargs="*", help="a group, or its first word (default: all)")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size (default: 1)")
    parser.add_argument(
        "--update", action="store_true", help="runs every group, and puts the tables in the docs"
    )
    arguments = parser.parse_intermixed_args()
    if not 0 < arguments.scale < float("inf"):
        parser.error("--scale must be a number above 0")
    if arguments.update and (arguments.group or arguments.scale != 1):
        parser.error("--update takes no group and no --scale")
    chosen: list[str] = []
    for word in arguments.group:
        names = [name for name in GROUPS if word in (name, name.split("-")[0])]
        if not names:
            parser.error(f"there is no group {word!r}. Choose from: {', '.join(GROUPS)}")
        chosen += names
    return list(dict.fromkeys(chosen or GROUPS)), arguments.scale, arguments.update


def main() -> int:
    """Fails if our kernel could not do some work. A missed target only shows in the table."""
    names, scale, update = parse_arguments()
    rows: dict[str, list[Row]] = {}
    failed = False
    with tempfile.TemporaryDirectory(prefix="timemachine-bench-") as scratch:
        bench = Bench(scale, Path(scratch))
        for name in names:
            print(f"{name}…", file=sys.stderr)
            started = time.monotonic()
            try:
                heading, group = GROUPS[name]
                rows.setdefault(heading, []).extend(bench.measure(group))
            except Failure as failure:
                failed = True
                bench.notes.append(f"**{name} failed.** {failure}")
            print(f"  {time.monotonic() - started:.0f} s", file=sys.stderr)

    sizes = f"The array is {800 * scale:g} MB, and there are {bench.size(1_000_000):,} rows."
    notes = "".join(f"\n- {note}" for note in [f"{hardware()}.", sizes, METHOD, *bench.notes])
    for heading, found in rows.items():
        print(f"\n## {heading}\n\n{table(found)}")
    print(notes)
    if update and not failed:
        DOCS.write_text(updated(DOCS.read_text("utf-8"), rows), "utf-8")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

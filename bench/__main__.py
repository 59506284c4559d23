import argparse
import sys
import tempfile
import time
from pathlib import Path

from .context import Bench, Group
from .groups import compute, kishu, latency, notebook, saving, scaling
from .kernel import Failure
from .report import Row, hardware, table

ALL: list[Group] = [
    latency.trivial,
    latency.start,
    latency.untouched,
    latency.long_history,
    saving.array_change,
    saving.rows_change,
    saving.rows_insert,
    saving.rows_rewind,
    saving.array_save,
    saving.rows_save,
    saving.rows_resume,
    kishu.kishu,
    compute.loops,
    compute.jobs_parallel,
    compute.jobs_trivial,
    notebook.notebook,
    scaling.scaling,
]
GROUPS = {group.__name__.replace("_", "-"): group for group in ALL}

METHOD = (
    "Times are medians, from the request to `idle`, with the contestants taking turns. "
    "A first save leaves out the time to make the value. "
    "Its memory is the growth in resident memory over all the kernel's processes. "
    '"Stored" is the most that any one change added.'
)


def parse_arguments() -> tuple[list[str], float]:
    parser = argparse.ArgumentParser(
        prog="npm run bench --",
        description="Measures the kernel beside its peers and prints a Markdown table.",
        epilog="groups:\n" + "\n".join(f"  {n:15}{g.__doc__}" for n, g in GROUPS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("group", nargs="*", help="a group, or its first word (default: all)")
    parser.add_argument("--scale", type=float, default=1, help="multiplies every size (default: 1)")
    arguments = parser.parse_intermixed_args()
    if not 0 < arguments.scale < float("inf"):
        parser.error("--scale must be a number above 0")
    chosen: list[str] = []
    for word in arguments.group:
        names = [name for name in GROUPS if word in (name, name.split("-")[0])]
        if not names:
            parser.error(f"there is no group {word!r}. Choose from: {', '.join(GROUPS)}")
        chosen += names
    return list(dict.fromkeys(chosen or GROUPS)), arguments.scale


def main() -> int:
    """Fails if our kernel could not do some work. A missed target only shows in the table."""
    names, scale = parse_arguments()
    rows: list[Row] = []
    failed = False
    with tempfile.TemporaryDirectory(prefix="timemachine-bench-") as scratch:
        bench = Bench(scale, Path(scratch))
        for name in names:
            print(f"{name}…", file=sys.stderr)
            started = time.monotonic()
            try:
                rows += bench.measure(GROUPS[name])
            except Failure as failure:
                failed = True
                bench.notes.append(f"**{name} failed.** {failure}")
            print(f"  {time.monotonic() - started:.0f} s", file=sys.stderr)

    sizes = f"The array is {800 * scale:g} MB, and there are {bench.size(1_000_000):,} rows."
    notes = "".join(f"\n- {note}" for note in [f"{hardware()}.", sizes, METHOD, *bench.notes])
    print(f"\n{table(rows)}\n{notes}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

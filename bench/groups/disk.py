"""What a history takes on disk."""

import time
from pathlib import Path

from .. import data
from ..context import Bench
from ..report import Row

QUIET_SECONDS = 4
"""Longer than the kernel waits before it compresses."""


def _size(folder: Path) -> int:
    """The bytes of all files in the folders below it, but for any that go meanwhile."""
    total = 0
    for path in folder.glob("*/**/*"):
        try:
            total += path.stat().st_size if path.is_file() else 0
        except FileNotFoundError:
            continue
    return total


def _settled_size(folder: Path) -> int:
    size, since = _size(folder), time.monotonic()
    while time.monotonic() - since < QUIET_SECONDS:
        time.sleep(0.25)
        if (now := _size(folder)) != size:
            size, since = now, time.monotonic()
    return size


def disk(bench: Bench) -> list[Row]:
    """The rows on disk once the kernel is idle, beside their gzipped JSON."""
    rows = data.rows(bench)
    with bench.node() as node:
        node.run(rows.declaration())
        gzip = 'process.getBuiltinModule("zlib").gzipSync(JSON.stringify(rows)).length'
        gzipped = node.run(gzip).value
    with bench.kernel() as kernel:
        first = kernel.run(rows.declaration()).number
        size = _settled_size(kernel.folder)
        kernel.check(f"TM.vars({first}).rows.length === {rows.length}")
    return [Row("Disk for the rows, once idle", size, "gzipped JSON", gzipped, 1.5, unit="bytes")]

from dataclasses import replace

from ..context import Bench
from ..report import Row
from . import saving

GROUPS = [
    saving.array_save,
    saving.array_change,
    saving.rows_save,
    saving.rows_change,
    saving.rows_rewind,
    saving.rows_resume,
]


def scaling(bench: Bench) -> list[Row]:
    """Time and memory at this size, beside a tenth of it."""
    tenth = replace(bench, scale=bench.scale / 10)
    return [
        Row(
            full.work,
            full.ours,
            "a tenth of the size",
            small.ours,
            10,
            unit=full.unit,
        )
        for group in GROUPS
        for full, small in zip(bench.measure(group), tenth.measure(group), strict=True)
        # The rest are bytes stored, whose limit is the same at any size.
        if full.against
    ]

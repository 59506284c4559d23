"""Kishu checkpoints a Python kernel after every cell: the nearest peer."""

from collections import defaultdict

import nbformat

from .. import data, peers
from ..context import Bench
from ..kernel import Kernel
from ..measure import Samples, medians, rounds
from ..report import Row
from .saving import change_and_rewind


def _start_kishu(kernel: Kernel, value: data.Data) -> str:
    """Saves the value, and returns the id of that checkpoint."""
    notebook = nbformat.v4.new_notebook()  # type: ignore[no-untyped-call]
    nbformat.write(notebook, kernel.folder / "bench.ipynb")  # type: ignore[no-untyped-call]
    # Kishu's own tools send silent requests, which it does not checkpoint.
    kernel.run("__import__('kishu').init_kishu('bench.ipynb')", silent=True)
    kernel.run("import numpy")
    kernel.run(f"{value.name} = {value.python}")
    return kernel.run(
        "print(_kishu._kishu_branch.get_head().commit_id)", silent=True
    ).stdout.strip()


def _compare(bench: Bench, value: data.Data) -> list[Row]:
    samples: Samples = defaultdict(list)
    spec = peers.kishu()
    with bench.kernel() as ours, bench.kernel(spec) as theirs:
        cell = ours.run(value.declaration()).number
        commit = _start_kishu(theirs, value)
        for turn in rounds(5):
            change, rewind = change_and_rewind(ours, value, cell, turn)
            samples["our change"].append(change)
            samples["our rewind"].append(rewind)

            samples["their change"].append(theirs.run(value.change(turn)).seconds)
            checkout = f"_kishu.checkout({commit!r}, skip_notebook=True)"
            samples["their rewind"].append(theirs.run(checkout, silent=True).seconds)
            theirs.run(f"assert {value.place(turn)} > 0, 'the rewind did not undo it'", silent=True)

    got = medians(samples)
    return [
        Row(
            f"{work} the {value.name}",
            got[f"our {key}"],
            spec.name,
            got[f"their {key}"],
            faster_by=10,
        )
        for key, work in [
            ("change", "Checkpoint one change to"),
            ("rewind", "Rewind one change to"),
        ]
    ]


def kishu(bench: Bench) -> list[Row]:
    """Checkpoint and rewind beside Kishu, on a NumPy array and a list of dicts."""
    result = []
    for value in (data.array(bench), data.rows(bench)):
        with bench.skipping_a_failed_peer(f"Checkpoint and rewind on the {value.name}"):
            result += _compare(bench, value)
    return result

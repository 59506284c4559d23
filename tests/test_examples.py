"""Runs each notebook of examples/. `timemachine.expect` in a cell's metadata is text it shows."""

import shutil

import nbformat
import pytest
from nbclient import NotebookClient
from support import CHECKOUT, KERNEL, TIMEOUT, text_of

EXAMPLES = CHECKOUT / "examples"
# The tour is named so that a missing folder fails instead of leaving nothing to run.
NAMES = sorted({"tour.ipynb", *(path.name for path in EXAMPLES.glob("*.ipynb"))})


def load(name, tmp_path, monkeypatch):
    """A copy of an example, and a function that runs it in a new kernel."""
    folder = shutil.copytree(
        EXAMPLES, tmp_path / "examples", ignore=shutil.ignore_patterns("node_modules")
    )
    (tmp_path / "node_modules").symlink_to(
        CHECKOUT / "examples/node_modules", target_is_directory=True
    )
    monkeypatch.setenv("JPY_SESSION_NAME", str(folder / name))
    notebook = nbformat.read(folder / name, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == KERNEL

    resources = {"metadata": {"path": str(folder)}}
    return notebook, lambda: NotebookClient(
        notebook, timeout=TIMEOUT, resources=resources
    ).execute()


def check(notebook):
    expected = [
        (cell, text)
        for cell in notebook.cells
        for text in cell.metadata.get("timemachine", {}).get("expect", [])
    ]
    assert expected, "no cell checks its result"
    missing = [
        f"{text!r} is not in the output of\n{cell.source}\nwhich is\n{shown[:1000]}"
        for cell, text in expected
        if text not in (shown := text_of(cell.outputs))
    ]
    assert not missing, "\n\n".join(missing)


@pytest.mark.parametrize("name", NAMES)
def test_example(name, tmp_path, monkeypatch):
    notebook, run = load(name, tmp_path, monkeypatch)
    run()
    check(notebook)


def test_the_experiments_go_on_after_a_restart(tmp_path, monkeypatch):
    notebook, run = load("experiments.ipynb", tmp_path, monkeypatch)
    cells = notebook.cells
    split = 1 + next(at for at, cell in enumerate(cells) if "TM.sweep(" in cell.source)
    # The first kernel is shut down while the trials run.
    notebook.cells = cells[:split]
    run()
    notebook.cells = [nbformat.v4.new_code_cell("void TM.resume()"), *cells[split:]]
    run()
    check(notebook)


def test_the_tour_labels_and_rewinds_again_after_a_restart(tmp_path, monkeypatch):
    notebook, run = load("tour.ipynb", tmp_path, monkeypatch)
    rewind = next(at for at, cell in enumerate(notebook.cells) if "TM.past(" in cell.source)
    del notebook.cells[rewind + 1 :]
    run()
    run()
    check(notebook)

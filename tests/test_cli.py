import json
import os
import subprocess
import sys
from pathlib import Path

import jupyterlab
import pytest
from histories import (
    COMMAND,
    codes_of,
    kernel_for,
    new_notebook,
    notebook_with_history,
    timemachine,
)
from support import TIMEOUT

CELLS = ["const a = new Float64Array(1e5).fill(7)", "// \x1b[2J\nconst b = 'two'"]


@pytest.fixture
def notebook(tmp_path):
    return notebook_with_history(tmp_path.resolve() / "my notes é" / "笔记 1.ipynb", *CELLS)


@pytest.mark.parametrize("command", ["list", "export", "import", "clear"])
def test_help(command):
    assert f"\n  {command} " in timemachine("--help")
    assert timemachine(command, "--help").startswith(f"Usage: jupyter timemachine {command} ")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "Name a command."),
        (["lsit"], 2, 'There is no command "lsit".'),
        (["list", "--jsno"], 2, "Unknown option '--jsno'"),
        (["export"], 2, "An argument is missing."),
        (["clear"], 2, "An argument is missing."),
        (["clear", "--all"], 2, "Add --yes"),
        (["clear", "--all", "a.ipynb"], 2, 'Unexpected argument "a.ipynb".'),
        (["clear", "../.."], 1, "../.. has no history."),
        (["import", "x", "absent.ipynb"], 1, "There is no notebook at absent.ipynb."),
    ],
)
def test_mistakes_are_named(arguments, status, message):
    assert message in timemachine(*arguments, status=status)


def test_lab_passes_its_arguments_on():
    assert timemachine("lab", "--version").strip() == jupyterlab.__version__


def test_list(notebook):
    [history] = json.loads(timemachine("list", "--json"))["histories"]
    assert (history["path"], history["checkpoints"]) == (str(notebook), 2)
    assert history["bytes"] > 0
    assert f"{history['id']}  2 " in timemachine("list")
    assert codes_of(history["id"]) == CELLS
    table = timemachine("list", notebook.name, cwd=notebook.parent)
    assert CELLS[0] in table and "\x1b" not in table


def test_a_history_moves_to_another_notebook(notebook, tmp_path):
    timemachine("export", notebook, cwd=tmp_path)
    file = tmp_path / "笔记 1.tmhistory"
    assert "Add --force" in timemachine("export", notebook, file, status=1)
    timemachine("export", notebook, file, "--force")
    other = new_notebook(tmp_path / "other.ipynb")
    assert "Added 2 checkpoints" in timemachine("import", file, other)
    assert "Added 0 checkpoints" in timemachine("import", file, other)
    with kernel_for(other) as run:
        run("TM.resume()")
        assert run("console.log(a[99_999] + b)") == "7two\n"

    file.write_bytes(file.read_bytes()[:-10])
    assert f"{file} is truncated" in timemachine("import", file, other, status=1)
    assert f"{other} is not a Time Machine export" in timemachine("import", other, file, status=1)


def test_clear(notebook, tmp_path):
    other = notebook_with_history(tmp_path / "other.ipynb", "1")
    timemachine("clear", notebook, "mistyped.ipynb", status=1)
    assert codes_of(notebook) == CELLS
    timemachine("clear", notebook)
    assert notebook.exists() and str(notebook) not in timemachine("list")
    assert codes_of(other) == ["1"]
    timemachine("clear", "--all", "--yes")
    assert list(Path(os.environ["TIMEMACHINE_DIR"]).iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "kept"), [(b"\n", True), (b"y\n", False)])
def test_clear_asks_first_in_a_terminal(notebook, answer, kept):
    keyboard, terminal = os.openpty()
    os.write(keyboard, answer)
    command = [*COMMAND, "clear", str(notebook)]
    done = subprocess.run(command, stdin=terminal, capture_output=True, timeout=TIMEOUT)
    os.close(keyboard)
    os.close(terminal)
    assert b"[y/N]" in done.stderr
    assert (str(notebook) in timemachine("list")) == kept


def test_attach_gives_a_moved_notebook_its_history(tmp_path):
    old = notebook_with_history(tmp_path / "old.ipynb", "let x = 1", "x = 2")
    new = old.rename(tmp_path / "new.ipynb")
    assert "no notebook" in timemachine("attach", old, tmp_path / "none.ipynb", status=1)
    assert "Added 2 checkpoints" in timemachine("attach", old, new)
    assert codes_of(new) == ["let x = 1", "x = 2"]

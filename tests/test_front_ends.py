"""Front ends other than JupyterLab drive the kernel."""

import os
import sys

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from support import KERNEL, TIMEOUT, text_of


def client_for(folder, *sources):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
    resources = {"metadata": {"path": str(folder)}}
    return NotebookClient(notebook, kernel_name=KERNEL, timeout=TIMEOUT, resources=resources)


def test_nbclient_fills_in_a_valid_notebook(tmp_path):
    notebook = client_for(
        tmp_path,
        "const xs: number[] = [1, 2, 3]",
        'xs.length = 0; console.log("left:", xs.length)',
        "TM.past(1); xs.join('+')",
        'display("before", { id: "d" }); display("after", { id: "d", update: true })',
    ).execute()

    nbformat.validate(notebook)
    assert notebook.metadata.language_info.name == "typescript"
    assert [cell.execution_count for cell in notebook.cells] == [1, 2, 3, 4]
    declared, emptied, rewound, updated = (text_of(cell.outputs) for cell in notebook.cells)
    assert declared == ""
    assert emptied == "left: 0\n"
    assert "1+2+3" in rewound
    assert "after" in updated
    assert "before" not in updated


def test_nbclient_stops_at_an_error(tmp_path):
    client = client_for(tmp_path, 'throw new RangeError("too far")', "1")
    with pytest.raises(CellExecutionError) as raised:
        client.execute()
    assert (raised.value.ename, raised.value.evalue) == ("RangeError", "too far")
    assert client.nb.cells[1].outputs == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_jupyter_console(tmp_path):
    import pexpect

    console = pexpect.spawn(
        sys.executable,
        ["-m", "jupyter_console", f"--kernel={KERNEL}", "--no-confirm-exit"],
        cwd=tmp_path,
        env={**os.environ, "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"},
        encoding="utf-8",
        timeout=TIMEOUT,
    )

    def enter(cell, text):
        colour = r"(\x1b\[[0-9;]*m)*"
        console.expect(rf"In \[{colour}{cell}{colour}\]")
        console.send(f"{text}\r")

    # What is expected never appears in what is typed, which the terminal echoes.
    with console:
        enter(1, "const xs: number[] = [6, 7]")
        enter(2, "xs.fill(0); `cleared ${xs}`")
        console.expect_exact("cleared 0,0")
        enter(3, "TM.past(1); `product ${xs[0] * xs[1]}`")
        console.expect_exact("product 42")
        enter(4, '`hello ${await prompt("na" + "me?")}`')
        console.expect_exact("name?")
        console.send("Ada\r")
        console.expect_exact("hello Ada")
        enter(5, 'console.log("spin" + "ning"); for (;;);')
        console.expect_exact("spinning")
        console.sendintr()
        enter(6, "`kept ${xs}`")
        console.expect_exact("kept 6,7")
        console.expect(r"In \[")
        console.sendeof()
        console.expect(pexpect.EOF)
    assert console.exitstatus == 0

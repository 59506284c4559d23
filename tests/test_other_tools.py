"""papermill, an HTML export, and a Jupyter in another environment."""

import json
import subprocess
import sys

import nbformat
import papermill
import pytest
from nbconvert import HTMLExporter
from support import KERNEL, TIMEOUT, run, text_of

INSTALL = [sys.executable, "-m", "jupyter_timemachine.cli", "install"]


def write_notebook(folder, parameters, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in (parameters, *sources)]
    cells[0].metadata.tags = ["parameters"]
    kernelspec = {"name": KERNEL, "display_name": KERNEL, "language": "typescript"}
    path = folder / "in.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernelspec}), path)
    return str(path)


def test_papermill_passes_any_value_and_the_result_exports_with_its_chart_and_widget(tmp_path):
    given = {"text": '"`${1}`\\\n</script>é', "list": [1.5, None, True], "__proto__": {"a": 1}}
    path = write_notebook(
        tmp_path,
        "const given = {}, big = 0, limit = 0",
        "console.log(JSON.stringify([given, String(big), String(limit)]))",
        "({ data: [{ x: [1], name: given.text }], layout: {} })",
        "Jupyter.widgets.slider({ value: 37 })",
    )
    parameters = {"given": given, "big": 2**60 + 1, "limit": float("-inf")}
    notebook = papermill.execute_notebook(
        path, None, parameters, cwd=tmp_path, progress_bar=False, execution_timeout=TIMEOUT
    )

    assert json.loads(text_of(notebook.cells[2].outputs)) == [given, str(2**60 + 1), "-Infinity"]
    page, _ = HTMLExporter().from_notebook_node(notebook)
    assert "Plotly.newPlot" in page
    assert "</script>é" not in notebook.cells[3].outputs[0].data["text/html"]
    assert "FloatSliderModel" in page


def test_papermill_lists_parameters_and_refuses_a_name_that_is_code(tmp_path):
    path = write_notebook(tmp_path, 'const url: string = "a://b"; // Where from\nlet n = 3')
    found = papermill.inspect_notebook(path)
    assert [(p["name"], p["default"], p["help"]) for p in found.values()] == [
        ("url", '"a://b"', "Where from"),
        ("n", "3", ""),
    ]
    with pytest.raises(ValueError, match="cannot be the name"):
        papermill.execute_notebook(path, None, {"a = 1; b": 1}, prepare_only=True)


def test_install_names_this_python_and_can_be_run_again(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "user"))
    for options, data in [
        (["--prefix", str(tmp_path / "é b")], tmp_path / "é b/share/jupyter"),
        (["--user"], tmp_path / "user"),
        ([], tmp_path / "user"),
    ]:
        folder = data / "kernels" / KERNEL
        assert str(folder) in run(*INSTALL, *options)
        assert json.loads((folder / "kernel.json").read_text())["argv"][0] == sys.executable
        assert (folder / "logo-svg.svg").exists()

    both = subprocess.run([*INSTALL, "--user", "--sys-prefix"], capture_output=True, text=True)
    assert both.returncode == 2
    assert "not allowed with" in both.stderr

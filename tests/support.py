import json
import re
import subprocess
import time
from pathlib import Path

import nbformat

CHECKOUT = Path(__file__).parent.parent
KERNEL = "timemachine"
TIMEOUT = 120


def run(*command, **options):
    """Returns what a command prints, or fails with it."""
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}\n{done.stderr}"
    return done.stdout


def until(condition, what):
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, f"no {what} in {TIMEOUT} s"
        time.sleep(0.1)
    return value


def text_of(outputs):
    """All the text of a cell's outputs, without colours. A rich output gives its MIME types too."""
    parts = []
    for output in outputs:
        parts.append(output.get("text", ""))
        for mime, value in output.get("data", {}).items():
            parts.append(f"\n{mime}\n{value if isinstance(value, str) else json.dumps(value)}\n")
        if output["output_type"] == "error":
            parts.append(
                "\n".join([f"{output['ename']}: {output['evalue']}", *output["traceback"]])
            )
    return re.sub(r"\x1b\[[0-9;]*m", "", "".join(parts))


def execute(client, code):
    """Runs a cell that must succeed, and returns the text of its outputs."""
    outputs = []

    def collect(message):
        if message["msg_type"] in ("stream", "display_data", "execute_result", "error"):
            outputs.append(nbformat.v4.output_from_msg(message))

    reply = client.execute_interactive(code, output_hook=collect, timeout=TIMEOUT)
    assert reply["content"]["status"] == "ok", text_of(outputs)
    return text_of(outputs)

"""Makes and inspects histories as a user does: through a real kernel and the command line."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import nbformat
from jupyter_client.manager import start_new_kernel
from support import KERNEL, TIMEOUT, execute

COMMAND = [sys.executable, "-m", "jupyter", "timemachine"]


def timemachine(*arguments, status=0, **options):
    """Returns what the command line prints, on both streams."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=TIMEOUT,
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def codes_of(history):
    return [
        row["code"] for row in json.loads(timemachine("list", history, "--json"))["checkpoints"]
    ]


def new_notebook(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(), path)
    return path


@contextmanager
def kernel_for(notebook):
    """Yields a function that runs a cell and returns its output."""
    env = {**os.environ, "JPY_SESSION_NAME": str(notebook)}
    manager, client = start_new_kernel(kernel_name=KERNEL, cwd=str(notebook.parent), env=env)
    try:
        yield lambda code: execute(client, code)
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


def notebook_with_history(path, *cells):
    with kernel_for(new_notebook(path)) as run:
        for cell in cells:
            run(cell)
    return path

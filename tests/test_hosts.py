"""Hosts other than JupyterLab: an encrypting Jupyter, VS Code, and a notebook that a cell runs."""

import os
import uuid
from contextlib import contextmanager

import nbformat
import pytest
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from support import CHECKOUT, KERNEL, TIMEOUT, execute
from zmq.utils.monitor import recv_monitor_message


@contextmanager
def kernel(manager, folder, session=None):
    env = {name: value for name, value in os.environ.items() if name != "JPY_SESSION_NAME"}
    manager.start_kernel(
        cwd=str(folder), env=env | ({"JPY_SESSION_NAME": session} if session else {})
    )
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(timeout=TIMEOUT)
        yield client
    finally:
        client.stop_channels()
        manager.shutdown_kernel()


def test_curve_encrypts_the_sockets(tmp_path):
    specs = KernelSpecManager(kernel_dirs=[str(CHECKOUT / "jupyter-config")])
    manager = KernelManager(
        kernel_name="kernelspec", kernel_spec_manager=specs, transport_encryption="required"
    )
    with kernel(manager, tmp_path) as client, zmq.Context() as context:
        assert "42" in execute(client, "6 * 7")
        with context.socket(zmq.DEALER) as plain, plain.get_monitor_socket() as monitor:
            plain.linger = 0
            plain.connect(f"tcp://{manager.ip}:{manager.shell_port}")
            assert handshake_of(monitor) != zmq.EVENT_HANDSHAKE_SUCCEEDED


def handshake_of(monitor):
    connecting = (zmq.EVENT_CONNECTED, zmq.EVENT_CONNECT_DELAYED)
    while (event := recv_monitor_message(monitor)["event"]) in connecting:
        pass
    return event


@pytest.mark.parametrize("authority", ["", "//ssh-remote%2Bbox"])
def test_vs_code_resumes_by_the_uri_of_its_cells(tmp_path, authority):
    notebook = tmp_path / "my notes é.ipynb"
    notebook.write_text("{}")
    uri = notebook.as_uri().replace("file://", f"vscode-notebook-cell:{authority}") + "#W0sZmlsZQ"

    def run(code):
        session = f"my notes é-jvsc-{uuid.uuid4()}.ipynb" if authority else None
        with kernel(KernelManager(kernel_name=KERNEL), tmp_path, session) as client:
            client.execute("1", silent=True)
            request = client.session.msg(
                "execute_request", {"code": code}, metadata={"cellId": uri}
            )
            client.shell_channel.send(request)
            return execute(client, "fitted + 1")

    run("const fitted = 41")
    assert "42" in run("TM.resume()")


def test_a_notebook_that_a_cell_runs_has_its_own_history(tmp_path):
    inner = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("const inner = 1")])
    nbformat.write(inner, tmp_path / "inner.ipynb")
    outer = str(tmp_path / "outer.ipynb")
    with kernel(KernelManager(kernel_name=KERNEL), tmp_path, outer) as client:
        execute(client, f"!jupyter execute --kernel_name={KERNEL} inner.ipynb")
        assert "\n1\n" in execute(client, "TM.history().length")
        assert "outer.ipynb" in execute(client, "process.env.JPY_SESSION_NAME")

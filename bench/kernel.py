"""A small Jupyter client that adds little to what it times."""

import json
import os
import re
import subprocess
import sys
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
import zmq
from jupyter_client.connect import write_connection_file
from jupyter_client.kernelspec import get_kernel_spec
from jupyter_client.launcher import launch_kernel
from jupyter_client.session import Session

Message = dict[str, Any]


class Failure(Exception):
    """A contestant could not do the work."""

    def __init__(self, who: str, why: str) -> None:
        super().__init__(f"{who}: {why}")
        self.who = who


@dataclass(frozen=True)
class Spec:
    name: str
    argv: list[str]
    env: dict[str, str] = field(default_factory=dict)
    patience: int = 240
    """Seconds to wait for any one message."""


def time_machine() -> Spec:
    return Spec("Time Machine", [sys.executable, *get_kernel_spec("timemachine").argv[1:]])


@dataclass(frozen=True)
class Cell:
    seconds: float
    number: int
    stdout: str
    mime_types: set[str]


class Kernel:
    """A kernel that serves `folder`/bench.ipynb and keeps its history in that folder."""

    def __init__(self, spec: Spec, folder: Path) -> None:
        self.name, self.folder = spec.name, folder
        self._patience = spec.patience
        self._log = folder / "kernel.log"
        self._session = Session(key=uuid.uuid4().hex.encode())
        path = str(folder / f"kernel-{uuid.uuid4()}.json")
        _, info = write_connection_file(path, ip="127.0.0.1", key=self._session.key)
        self._shell = _connect(zmq.DEALER, info["shell_port"])
        self._control = _connect(zmq.DEALER, info["control_port"])
        self._iopub = _connect(zmq.SUB, info["iopub_port"])
        self._iopub.subscribe(b"")

        own = {"TIMEMACHINE_DIR": str(folder), "JPY_SESSION_NAME": str(folder / "bench.ipynb")}
        argv = [arg.replace("{connection_file}", path) for arg in spec.argv]
        with self._log.open("a") as log:
            self.launched = time.perf_counter()
            self._process = launch_kernel(
                argv,
                stdout=log.fileno(),
                stderr=log.fileno(),
                env={**os.environ, **spec.env, **own},
                cwd=str(folder),
            )
        self.pid: int = self._process.pid
        try:
            self._wait_until_ready()
        except BaseException:
            self.close()
            raise

    def run(self, code: str, silent: bool = False) -> Cell:
        """Runs a cell that must succeed. Its time is from the request to `idle`."""
        content = {
            "code": code,
            "silent": silent,
            "store_history": not silent,
            "user_expressions": {},
            "allow_stdin": False,
            "stop_on_error": False,
        }
        started = time.perf_counter()
        request = self._send(self._shell, "execute_request", content)
        outputs = []
        while (output := self._next(self._iopub, request)).get("execution_state") != "idle":
            outputs.append(output)
        seconds = time.perf_counter() - started

        reply = self._next(self._shell, request)
        if reply["status"] != "ok":
            raise Failure(
                self.name, f"{reply.get('ename')}: {reply.get('evalue')} in {code[:60]!r}"
            )
        stdout = "".join(o["text"] for o in outputs if o.get("name") == "stdout")
        mime_types = {mime for o in outputs for mime in o.get("data", {})}
        return Cell(seconds, reply["execution_count"], stdout, mime_types)

    def value(self, expression: str) -> Any:
        """Evaluates JavaScript."""
        return json.loads(self.run(f"console.log(JSON.stringify({expression}))").stdout)

    def check(self, condition: str) -> None:
        """A time counts only if the work was done."""
        if self.value(condition) is not True:
            raise Failure(self.name, f"{condition} does not hold")

    def close(self) -> None:
        if self._process.poll() is None:
            processes = process_tree(self.pid)
            self._send(self._control, "shutdown_request", {"restart": False})
            try:
                self._process.wait(3)
            except subprocess.TimeoutExpired:
                for process in filter(psutil.Process.is_running, processes):
                    process.kill()
                self._process.wait()
        for socket in (self._shell, self._control, self._iopub):
            socket.close()

    def __enter__(self) -> "Kernel":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _wait_until_ready(self) -> None:
        """As a front end does: ask for kernel_info until IOPub is seen to be connected."""
        deadline = time.monotonic() + self._patience
        while time.monotonic() < deadline:
            self._next(self._shell, self._send(self._shell, "kernel_info_request", {}))
            if self._iopub.poll(5):
                return
        raise Failure(self.name, "it publishes nothing on IOPub")

    def _send(self, socket: zmq.Socket[bytes], kind: str, content: Message) -> str:
        message = self._session.msg(kind, content)
        self._session.send(socket, message)
        return str(message["msg_id"])

    def _next(self, socket: zmq.Socket[bytes], request: str) -> Message:
        """The content of the next message that answers `request`."""
        deadline = time.monotonic() + self._patience
        while time.monotonic() < deadline:
            if socket.poll(500):
                frames = socket.recv_multipart()
                parent, _, content = frames[frames.index(b"<IDS|MSG>") + 3 :][:3]
                if json.loads(parent).get("msg_id") == request:
                    return dict(json.loads(content))
            elif self._process.poll() is not None:
                log = re.sub(r"\s+", " ", self._log.read_text("utf-8", "replace"))[-300:]
                raise Failure(self.name, f"it ended with code {self._process.returncode}. {log}")
        raise Failure(self.name, f"no answer in {self._patience} s")


def _connect(kind: int, port: int) -> zmq.Socket[bytes]:
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    # The default of 100 ms would round every start-up time up to a multiple of it.
    socket.reconnect_ivl = 2
    socket.linger = 0
    socket.connect(f"tcp://127.0.0.1:{port}")
    return socket


def process_tree(pid: int) -> list[psutil.Process]:
    root = psutil.Process(pid)
    return [root, *root.children(recursive=True)]

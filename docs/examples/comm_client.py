"""Starts a kernel, spoils a variable, and rewinds over the comm."""

import itertools
import uuid
from typing import Any

from jupyter_client.blocking.client import BlockingKernelClient
from jupyter_client.manager import run_kernel


class TimeMachine:
    def __init__(self, kernel: BlockingKernelClient) -> None:
        self.kernel = kernel
        self.comm_id = uuid.uuid4().hex
        self.ids = itertools.count()
        self.send("comm_open", target_name="timemachine", data={})

    def send(self, kind: str, **content: Any) -> None:
        message = self.kernel.session.msg(kind, {"comm_id": self.comm_id, **content})
        self.kernel.shell_channel.send(message)

    def call(self, method: str, **params: Any) -> Any:
        request = {"jsonrpc": "2.0", "id": next(self.ids), "method": method, "params": params}
        self.send("comm_msg", data=request)
        while True:
            content = self.kernel.get_iopub_msg(timeout=60)["content"]
            response = content.get("data", {})
            if content.get("comm_id") == self.comm_id and response.get("id") == request["id"]:
                if "error" in response:
                    raise RuntimeError(response["error"]["message"])
                return response["result"]


with run_kernel(kernel_name="timemachine") as kernel:
    machine = TimeMachine(kernel)
    kernel.execute_interactive("const prices = [3, 5, 8]")
    kernel.execute_interactive("void prices.fill(0)")

    first, second = machine.call("history.list")["checkpoints"]
    print("changed:", machine.call("history.diff", **{"from": 1, "to": 2})["changed"])
    machine.call("history.rewind", ref=first["id"])
    kernel.execute_interactive("console.log('prices:', prices.join())")

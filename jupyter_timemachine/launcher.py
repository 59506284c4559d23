"""Starts the kernel: `python -m jupyter_timemachine.launcher [connection file]`.

A kernelspec cannot name Node, whose path is unknown when the wheel is built, but Jupyter replaces
`python` with its own interpreter. The kernelspec calls `main` through `-c`, which is quicker than
`-m`, and drops the notebook's folder from `sys.path` so that no file there stands in for a module.
"""

import os
import sys

from .node import node_command


def main() -> None:
    try:
        command = [*node_command("kernel"), *sys.argv[1:]]
        if sys.platform == "win32":
            sys.exit(_run_on_windows(command))
        # The kernel takes over this process, so signals reach it and Jupyter is its parent.
        os.execv(command[0], command)
    except OSError as error:
        sys.exit(f"The Time Machine kernel cannot start: {error}")


if sys.platform == "win32":

    def _run_on_windows(command: list[str]) -> int:
        """Windows has no exec, so this process stays between Jupyter and the kernel.

        Jupyter passes itself as a handle, which Node cannot wait on. So this process ends with
        Jupyter, and the kernel is told to end with this process.
        """
        import _winapi
        import signal
        import subprocess
        import threading

        def end_with(handle: int) -> None:
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
            os._exit(1)

        if jupyter := os.environ.get("JPY_PARENT_PID"):
            threading.Thread(target=end_with, args=[int(jupyter)], daemon=True).start()
        # The console sends Ctrl-C to the kernel too, which treats it as an interrupt.
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call(command, env={**os.environ, "JPY_PARENT_PID": str(os.getpid())})


if __name__ == "__main__":
    main()

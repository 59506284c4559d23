"""`jupyter timemachine`. The store's own command line does all but `lab` and `install`."""

import os
import subprocess
import sys

from .node import node_command


def main() -> None:
    arguments = sys.argv[1:]
    try:
        if arguments[:1] == ["lab"]:
            # This environment's JupyterLab, which has the extension, whatever PATH says.
            from jupyterlab.labapp import main as lab

            sys.argv = ["jupyter-lab", *arguments[1:]]
            lab()  # type: ignore[no-untyped-call]
            return
        if arguments[:1] == ["install"]:
            from .install import main as install

            install(arguments[1:])
            return
        command = [*node_command("cli"), *arguments]
        if sys.platform == "win32":
            sys.exit(subprocess.call(command))
        os.execv(command[0], command)
    except OSError as error:
        sys.exit(f"jupyter timemachine: {error}")


if __name__ == "__main__":
    main()

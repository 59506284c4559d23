"""`jupyter timemachine install`: registers this environment's kernel with another Jupyter."""

import argparse
import json
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager

NAME = "timemachine"


def main(arguments: list[str]) -> None:
    """Raises OSError if the kernelspec cannot be read or written."""
    parser = argparse.ArgumentParser(
        prog="jupyter timemachine install",
        description="Write a kernelspec that starts the kernel from this Python environment.",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for your account (the default)")
    where.add_argument("--sys-prefix", action="store_true", help="for this environment")
    where.add_argument("--prefix", metavar="DIR", help="for the environment at DIR")
    options = parser.parse_args(arguments)
    if options.prefix == "":
        parser.error("--prefix needs a folder")
    prefix = sys.prefix if options.sys_prefix else options.prefix

    # The copy is made first, since the kernelspec that is replaced may be the one that is read.
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(_own_kernelspec(), Path(scratch, NAME))
        file = Path(folder, "kernel.json")
        spec = json.loads(file.read_text(encoding="utf-8"))
        spec["argv"][0] = sys.executable
        file.write_text(json.dumps(spec, indent=2) + "\n", encoding="utf-8")
        manager = KernelSpecManager()
        written = manager.install_kernel_spec(str(folder), NAME, user=not prefix, prefix=prefix)
    print(f"Installed the kernelspec {NAME} in {written}")


def _own_kernelspec() -> Path:
    """The folder that pip put it in, for this environment or for the user."""
    for scheme in (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")):
        folder = Path(sysconfig.get_path("data", scheme), "share", "jupyter", "kernels", NAME)
        if folder.is_dir():
            return folder
    raise FileNotFoundError("This environment has no kernelspec. Reinstall jupyter-timemachine.")

"""Keeps each history with its notebook as files are renamed, deleted and created."""

import inspect
import mimetypes
import os
from logging import Logger
from typing import Any

from jupyter_server.services.contents.fileio import FileManagerMixin
from jupyter_server.services.contents.manager import ContentsManager

from .store import StoreError, call_store

_TIMEOUT_SECONDS = 20
# Jupytext opens text files as notebooks.
_NOTEBOOK_SUFFIXES = (".ipynb", ".md", ".ts", ".js")


class Follower:
    """Tells the store of changes to files before the server does anything else.

    It blocks the event loop on purpose, for the few hundredths of a second that this takes. The
    very next request may start a kernel under the old name, or attach one under the new name, and
    either would find the wrong history if the store had not yet been told.
    """

    def __init__(self, root: str, contents: ContentsManager, log: Logger) -> None:
        self._contents = contents
        self._root = root
        self._log = log

    async def on_event(self, logger: Any, schema_id: str, data: dict[str, Any]) -> None:
        """Listens to the contents manager."""
        if data["action"] not in ("rename", "delete"):
            return
        change = {"action": data["action"], "path": self._on_disk(data["path"])}
        if data["action"] == "rename":
            change["source"] = self._on_disk(data["source_path"])
        if any(map(_may_hold_notebook, [change["path"], change.get("source", change["path"])])):
            self._tell(change)

    def before_save(self, path: str, model: dict[str, Any], **_: Any) -> None:
        """A new notebook may take the name of one that was deleted behind the server's back."""
        is_notebook = model.get("type") == "notebook" or path.endswith(".ipynb")
        if is_notebook and self._is_missing(path):
            self._tell({"action": "create", "path": self._on_disk(path)})

    def _is_missing(self, path: str) -> bool:
        """Asks the contents manager, whose files may be anywhere. False if it cannot tell now."""
        contents: Any = self._contents
        if not inspect.iscoroutinefunction(contents.file_exists):
            return not contents.file_exists(path)
        # A hook cannot await, but Jupyter's own managers only look at a file.
        is_stock = contents.file_exists.__module__.startswith("jupyter_server.")
        has_files = is_stock and isinstance(contents, FileManagerMixin)
        return has_files and not os.path.exists(contents._get_os_path(path))

    def _on_disk(self, path: str) -> str:
        return os.path.join(self._root, *path.strip("/").split("/"))

    def _tell(self, change: dict[str, str]) -> None:
        try:
            call_store(self._log, "follow", _TIMEOUT_SECONDS, change=change)
        except StoreError as error:
            self._log.warning("Time Machine could not follow %s: %s", change, error)


def _may_hold_notebook(path: str) -> bool:
    """Rules out pictures, tables and the like, so that moving a thousand of them costs nothing."""
    return (
        path.endswith(_NOTEBOOK_SUFFIXES)
        or mimetypes.guess_type(path)[0] is None
        or os.path.isdir(path)
    )

"""The routes that list, delete, copy and export histories. They need no kernel."""

import asyncio
import json
import os
import shutil
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler
from tornado import web
from tornado.iostream import StreamClosedError

from .store import StoreError, call_store

_BLOCK = 1 << 20


class _StoreHandler(APIHandler):
    auth_resource = "timemachine"

    def initialize(self, root: str) -> None:
        self._root = root

    async def _call(self, call: str, **params: object) -> Any:
        scope = {"root": self._root, "allowHidden": self.contents_manager.allow_hidden}
        try:
            return await asyncio.to_thread(call_store, self.log, call, None, scope=scope, **params)
        except StoreError as error:
            self.log.warning("Time Machine: %s", error)
            self.set_status(error.status)
            # An HTTPError would double each percent sign of a path in the message.
            raise web.Finish(json.dumps({"message": str(error)})) from error


class ListHandler(_StoreHandler):
    @web.authenticated
    @authorized
    async def get(self) -> None:
        await self.finish(json.dumps({"histories": await self._call("list")}))


class HistoryHandler(_StoreHandler):
    @web.authenticated
    @authorized
    async def delete(self, history: str) -> None:
        await self._call("delete", id=history)
        self.set_status(204)
        await self.finish()


class CopyHandler(_StoreHandler):
    @web.authenticated
    @authorized
    async def post(self) -> None:
        match self.get_json_body():
            case {"from": str(source), "to": str(target), "checkpoints": list(ids), **rest} if (
                not rest and all(isinstance(one, str) for one in ids)
            ):
                copied = await self._call("copy", source=source, target=target, ids=ids)
                await self.finish(json.dumps(copied))
            case _:
                raise web.HTTPError(400, "Give two paths, from and to, and a list of checkpoints.")


class ExportHandler(_StoreHandler):
    @web.authenticated
    @authorized
    async def get(self, history: str) -> None:
        export = await self._call("export", id=history, owner=os.getpid())
        try:
            # A user who cancels the download is no error.
            with suppress(StreamClosedError):
                await self._send(export["file"], export["name"])
        finally:
            await asyncio.to_thread(shutil.rmtree, os.path.dirname(export["file"]), True)

    async def _send(self, path: str, name: str) -> None:
        content_type = "application/octet-stream"
        self.set_header("Content-Type", content_type)
        self.set_header("Content-Length", os.path.getsize(path))
        self.set_header("Content-Disposition", f"attachment; filename*=utf-8''{quote(name, '')}")
        self.set_header("Cache-Control", "no-store")
        with open(path, "rb") as file:
            while block := await asyncio.to_thread(file.read, _BLOCK):
                self.write(block)
                await self.flush()
        await self.finish(set_content_type=content_type)

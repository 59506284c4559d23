"""The server extension."""

import os

from jupyter_server.serverapp import ServerApp
from jupyter_server.utils import url_path_join

from .follow import Follower
from .handlers import CopyHandler, ExportHandler, HistoryHandler, ListHandler


def _load_jupyter_server_extension(serverapp: ServerApp) -> None:
    contents = serverapp.contents_manager
    root = os.path.abspath(serverapp.root_dir)

    # Kernels inherit the server's environment, but start in their notebooks' folders.
    os.environ["TIMEMACHINE_ROOT"] = root
    if histories := os.environ.get("TIMEMACHINE_DIR"):
        os.environ["TIMEMACHINE_DIR"] = os.path.abspath(histories)

    follower = Follower(root, contents, serverapp.log)
    contents.event_logger.add_listener(
        schema_id=contents.event_schema_id, listener=follower.on_event
    )
    contents.register_pre_save_hook(follower.before_save)  # type: ignore[no-untyped-call]

    base = url_path_join(serverapp.base_url, "timemachine")
    routes = {
        "/histories/?": ListHandler,
        "/histories/([^/]+)": HistoryHandler,
        "/histories/([^/]+)/export": ExportHandler,
        "/copy": CopyHandler,
    }
    serverapp.web_app.add_handlers(  # type: ignore[no-untyped-call]
        ".*$", [(base + route, handler, {"root": root}) for route, handler in routes.items()]
    )

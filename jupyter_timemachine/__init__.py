"""Jupyter Time Machine: a TypeScript kernel that saves every variable after every cell."""

# Every start of a kernel imports this module, so it imports nothing.


def _jupyter_labextension_paths() -> list[dict[str, str]]:
    return [{"src": "labextension", "dest": "jupyter-timemachine"}]


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": "jupyter_timemachine.server"}]

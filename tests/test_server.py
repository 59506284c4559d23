"""The server extension, in a real Jupyter server."""

import json
import logging
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

import pytest
import requests
from histories import codes_of, kernel_for, new_notebook, notebook_with_history, timemachine
from jupyter_client import BlockingKernelClient
from jupyter_server.services.contents.filemanager import (
    AsyncFileContentsManager,
    FileContentsManager,
)
from jupyter_server.services.contents.manager import AsyncContentsManager
from packaging.requirements import Requirement
from support import KERNEL, TIMEOUT, execute, until

from jupyter_timemachine.follow import Follower

TOKEN = "a-token-for-tests"
ROUTE = "timemachine/histories"

AUTHORIZER = """
from jupyter_server.auth import Authorizer

class ByHeader(Authorizer):
    def is_authorized(self, handler, user, action, resource):
        return handler.request.headers.get("Forbid") != f"{action} {resource}"

c.ServerApp.authorizer_class = ByHeader
"""


class Server:
    def __init__(self, folder, url):
        self.root, self.runtime, self.url = folder / "root é", folder / "runtime", url
        self.http = requests.Session()
        self.http.trust_env = False

    def request(self, method, path, status=None, token=TOKEN, forbid="", **options):
        headers = {"Authorization": f"token {token}", "Forbid": forbid}
        self.http.cookies.clear()
        reply = self.http.request(
            method, self.url + quote(path), headers=headers, timeout=TIMEOUT, **options
        )
        assert reply.status_code == status if status else reply.ok, reply.text
        return reply

    def histories(self, folder):
        """Those under one test's folder, as {(path, orphaned): summary}."""
        return {
            (row["path"].removeprefix(f"{folder.name}/"), row["orphaned"]): row
            for row in self.request("GET", ROUTE).json()["histories"]
            if row["path"].startswith(f"{folder.name}/")
        }

    def contents(self, method, path, /, **body):
        self.request(method, f"api/contents/{self.name(path)}", json=body or None)
        # The server answers first, and tells the store before it takes another request.
        self.request("GET", "api/status")

    def rename(self, old, new):
        self.contents("PATCH", old, path=self.name(new))

    def name(self, path):
        return path.relative_to(self.root).as_posix()

    @contextmanager
    def session(self, notebook):
        """Starts a kernel as a front end does. Yields a function that runs a cell."""
        body = {"path": self.name(notebook), "name": notebook.name, "type": "notebook"}
        body["kernel"] = {"name": KERNEL}
        session = self.request("POST", "api/sessions", json=body).json()
        client = BlockingKernelClient()
        client.load_connection_file(str(self.runtime / f"kernel-{session['kernel']['id']}.json"))
        client.start_channels()
        try:
            client.wait_for_ready(TIMEOUT)
            yield lambda code: execute(client, code)
        finally:
            client.stop_channels()
            self.request("DELETE", f"api/sessions/{session['id']}")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("server").resolve()


@pytest.fixture(autouse=True)
def own_histories(home, monkeypatch):
    """The tests share one server, and so its histories."""
    monkeypatch.setenv("TIMEMACHINE_DIR", str(home / "histories"))


@pytest.fixture(scope="module")
def server(home):
    (home / "root é").mkdir()
    (home / "config.py").write_text(AUTHORIZER)
    options = [
        *["--config=config.py", "--allow-root", "--ip=127.0.0.1", "--port=0"],
        *["--ServerApp.root_dir=root é", "--ServerApp.base_url=/user/x/"],
        *[f"--IdentityProvider.token={TOKEN}", "--FileContentsManager.delete_to_trash=False"],
        "--FileContentsManager.always_delete_dir=True",
    ]
    # The histories' folder is relative on purpose: kernels start elsewhere.
    env = {**os.environ, "TIMEMACHINE_DIR": "histories"}
    env["JUPYTER_RUNTIME_DIR"] = str(home / "runtime")
    command = [sys.executable, "-m", "jupyter_server", *options]
    with subprocess.Popen(command, cwd=home, env=env) as process:
        try:
            info = home / "runtime" / f"jpserver-{process.pid}.json"
            until(lambda: info.exists() and info.read_text().endswith("}"), "server")
            yield Server(home, json.loads(info.read_text())["url"])
        finally:
            process.terminate()


@pytest.fixture
def folder(server, request):
    path = server.root / request.node.name
    path.mkdir()
    return path


def test_list_export_and_delete_need_no_kernel(server, folder, tmp_path):
    cell = "const big = Float64Array.from({ length: 4e5 }, Math.random)"
    notebook_with_history(folder / "sub dir" / "笔记 100%.ipynb", cell, "2")
    history = server.histories(folder)["sub dir/笔记 100%.ipynb", False]
    assert history["checkpoints"] == 2 and history["bytes"] > 3e6 and history["modified"]

    download = server.request("GET", f"{ROUTE}/{history['id']}/export")
    assert download.headers["Content-Type"] == "application/octet-stream"
    assert download.headers["Content-Disposition"].endswith(quote("笔记 100%.tmhistory"))
    (tmp_path / "file").write_bytes(download.content)
    timemachine("import", tmp_path / "file", new_notebook(tmp_path / "copy.ipynb"))
    assert codes_of(tmp_path / "copy.ipynb") == [cell, "2"]
    assert not list(Path(os.environ["TIMEMACHINE_DIR"]).glob("temporary-*"))

    server.request("DELETE", f"{ROUTE}/{history['id']}", 204)
    assert server.histories(folder) == {}
    gone = server.request("DELETE", f"{ROUTE}/{history['id']}", 404)
    assert gone.json()["message"] == f"There is no history {history['id']}."


def test_checkpoints_are_copied_to_another_notebook(server, folder):
    notebook_with_history(folder / "old.ipynb", "let x = 1", "x = 2", "x = 3")
    with kernel_for(folder / "old.ipynb") as kernel:
        kernel("require('fs').writeFileSync('ids', TM.history()[1].id)")
    ids = [(folder / "ids").read_text()]
    body = {"from": server.name(folder / "old.ipynb"), "checkpoints": ids}
    body["to"] = server.name(new_notebook(folder / "new.ipynb"))

    def post(status, **changes):
        return server.request("POST", "timemachine/copy", status, json=body | changes).json()

    assert "no notebook" in post(404, to="../outside.ipynb")["message"]
    assert "no checkpoint nope" in post(404, checkpoints=["nope"])["message"]
    post(400, checkpoints="all")
    server.request("POST", "timemachine/copy", 403, forbid="write timemachine", json=body)
    assert post(200) == {"added": 1}
    assert codes_of(folder / "new.ipynb") == ["x = 2"]


def test_every_route_is_authenticated_and_authorised(server, folder):
    notebook_with_history(folder / "a.ipynb", "1")
    path = f"{ROUTE}/{server.histories(folder)['a.ipynb', False]['id']}"
    for method, route, action in [
        ("GET", ROUTE, "read"),
        ("GET", f"{path}/export", "read"),
        ("DELETE", path, "write"),
    ]:
        server.request(method, route, 403, token="wrong")
        server.request(method, route, 403, forbid=f"{action} timemachine")
    assert codes_of(folder / "a.ipynb") == ["1"]


def test_only_notebooks_that_the_server_shows_are_in_reach(server, folder):
    outside = notebook_with_history(server.root.with_name("root é2") / "a.ipynb", "1")
    hidden = notebook_with_history(folder / ".hidden" / "a.ipynb", "1")
    everything = json.loads(timemachine("list", "--json"))["histories"]
    ids = [row["id"] for row in everything if row["path"] in (str(outside), str(hidden))]
    assert len(ids) == 2
    for history in [*ids, "no-such-id"]:
        assert history not in server.request("GET", ROUTE).text
        server.request("GET", f"{ROUTE}/{history}/export", 404)
        server.request("DELETE", f"{ROUTE}/{history}", 404)
    assert codes_of(outside) == codes_of(hidden) == ["1"]


def test_notebooks_under_a_linked_folder_are_in_reach(server, folder, tmp_path):
    notebook_with_history(tmp_path / "shared" / "deep" / "a.ipynb", "1")
    (folder / "link").symlink_to(tmp_path / "shared", target_is_directory=True)
    (tmp_path / "shared" / "loop").symlink_to(folder, target_is_directory=True)
    history = server.histories(folder)["link/deep/a.ipynb", False]
    server.request("DELETE", f"{ROUTE}/{history['id']}", 204)
    assert server.histories(folder) == {}


class Remote(AsyncContentsManager):
    async def file_exists(self, path=""):
        return True


@pytest.mark.parametrize("manager", [FileContentsManager, AsyncFileContentsManager, Remote])
def test_a_save_keeps_the_history_of_a_notebook_that_is_not_under_the_root(manager, tmp_path):
    root, name = tmp_path / "root", f"{manager.__name__}.ipynb"
    notebook_with_history(root / name, "1").rename(tmp_path / name)
    follower = Follower(str(root), manager(root_dir=str(tmp_path)), logging.getLogger())
    follower.before_save(name, {"type": "notebook"})
    assert codes_of(root / name) == ["1"]


def test_the_package_asks_for_a_jupyter_events_that_takes_its_listener():
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text()
    wanted = Requirement(re.search(r'"(jupyter-events.*)"', project)[1]).specifier
    assert "0.7.0" not in wanted and version("jupyter-events") in wanted


def test_kernels_are_told_the_root_and_go_on_after_a_delete(server, folder):
    with server.session(new_notebook(folder / "a.ipynb")) as run:
        assert run("const a = [7]; console.log(process.env.TIMEMACHINE_ROOT)") == f"{server.root}\n"
        server.request("DELETE", f"{ROUTE}/{server.histories(folder)['a.ipynb', False]['id']}")
        assert server.histories(folder) == {}
        run("0")
        assert run("console.log(TM.history().length, TM.vars(2).a.join())") == "1 7\n"


def test_a_history_follows_a_rename_under_a_running_kernel(server, folder):
    old, new = new_notebook(folder / "a.ipynb"), folder / "b é.ipynb"
    with server.session(old) as run:
        run("'before'")
        server.rename(old, new)
        with kernel_for(new_notebook(old)) as newcomer:
            newcomer("'newcomer'")
        run("'after'")
    assert (codes_of(new), codes_of(old)) == (["'before'", "'after'"], ["'newcomer'"])


def test_histories_follow_their_folder_and_a_swap_of_names(server, folder):
    for name in "ab":
        notebook_with_history(folder / "v1.zip" / "deep" / f"{name}.ipynb", f"'{name}'")
    server.rename(folder / "v1.zip", folder / "v2.zip")
    deep = folder / "v2.zip" / "deep"
    for old, new in ["at", "ba", "tb"]:
        server.rename(deep / f"{old}.ipynb", deep / f"{new}.ipynb")
    assert len(server.histories(folder)) == 2
    assert (codes_of(deep / "a.ipynb"), codes_of(deep / "b.ipynb")) == (["'b'"], ["'a'"])


@pytest.mark.parametrize("how", ["notebook", "folder", "by_hand", "replaced"])
def test_a_new_notebook_with_an_old_name_starts_clean(server, folder, how):
    notebook = notebook_with_history(folder / "sub" / "a.ipynb", "'old'")
    content = json.loads(notebook.read_text())
    if how in ("notebook", "folder"):
        server.contents("DELETE", notebook if how == "notebook" else notebook.parent)
        new_notebook(notebook)
    elif how == "by_hand":
        notebook.unlink()
        server.contents("PUT", notebook, type="notebook", content=content)
    else:
        notebook.unlink()
        server.rename(new_notebook(folder / "other.ipynb"), notebook)
    with server.session(notebook) as run:
        run("'new'")
    server.contents("PUT", notebook, type="notebook", content=content)
    found = {key: codes_of(row["id"]) for key, row in server.histories(folder).items()}
    assert found == {("sub/a.ipynb", True): ["'old'"], ("sub/a.ipynb", False): ["'new'"]}

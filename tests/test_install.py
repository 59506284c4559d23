"""Installs the package as a user would: in a new environment, not activated, with no Node on PATH.

The tests of one installation share it, and the last one uninstalls it.
"""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
import venv
from pathlib import Path

import pytest
from jupyter_client import BlockingKernelClient
from support import CHECKOUT, KERNEL, TIMEOUT, execute, run, until


def path_without_node(links):
    """PATH, less the folders that hold a Node. Programs that pip needs from those are linked."""
    folders = [f for f in os.get_exec_path() if not shutil.which("node", path=f)]
    path = os.pathsep.join([str(links), *folders])
    for name in ("git", "sh"):
        if (program := shutil.which(name)) and not shutil.which(name, path=path):
            (links / Path(program).name).symlink_to(program)
    return path


class Environment:
    def __init__(self, folder):
        self.folder = folder
        self.prefix = folder / "my env é"
        venv.create(self.prefix, with_pip=True, symlinks=os.name != "nt")
        self.bin = self.prefix / Path(sysconfig.get_path("scripts")).name
        links = folder / "links"
        links.mkdir()
        self.variables = {
            **{k: v for k, v in os.environ.items() if k not in ("VIRTUAL_ENV", "NODE_PATH")},
            "PATH": path_without_node(links),
            "JUPYTER_RUNTIME_DIR": str(folder / "runtime"),
            "TIMEMACHINE_DIR": str(folder / "histories"),
        }

    def run(self, program, *args):
        return run(self.bin / program, *args, cwd=self.folder, env=self.variables)


class Server:
    def __init__(self, runtime, token):
        self.runtime, self.token = runtime, token
        text = until(
            lambda: "".join(f.read_text() for f in runtime.glob("jpserver-*.json")), "server"
        )
        self.url = json.loads(text)["url"]

    def request(self, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"token {self.token}"}
        request = urllib.request.Request(self.url + path, data, headers)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=TIMEOUT) as response:
            return response.read().decode()


@pytest.fixture(
    scope="module", params=["wheel", pytest.param("git", marks=pytest.mark.git_install)]
)
def environment(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, CHECKOUT)
        [source] = folder.glob("*.whl")
    else:
        source = f"git+{CHECKOUT.as_uri()}"
    environment = Environment(folder)
    environment.run("python", "-m", "pip", "install", "--no-compile", source)
    yield environment
    shutil.rmtree(environment.prefix)


class TestInJupyterLab:
    @pytest.fixture(scope="class")
    @staticmethod
    def server(environment):
        notebooks = environment.folder / "notebooks"
        notebooks.mkdir()
        token = secrets.token_hex()
        options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
        with subprocess.Popen(
            [environment.bin / "jupyter", "lab", *options],
            cwd=notebooks,
            env={**environment.variables, "JUPYTER_TOKEN": token},
            stdin=subprocess.DEVNULL,
        ) as process:
            try:
                yield Server(environment.folder / "runtime", token)
            finally:
                process.terminate()

    @pytest.fixture(scope="class")
    @staticmethod
    def client(server):
        path = json.loads(server.request("api/contents", {"type": "notebook"}))["path"]
        session = {"path": path, "name": path, "type": "notebook", "kernel": {"name": KERNEL}}
        kernel = json.loads(server.request("api/sessions", session))["kernel"]["id"]
        client = BlockingKernelClient()
        client.load_connection_file(str(server.runtime / f"kernel-{kernel}.json"))
        client.start_channels()
        client.wait_for_ready(TIMEOUT)
        yield client
        client.stop_channels()

    def test_the_kernel_is_offered_with_its_logo(self, server):
        spec = json.loads(server.request("api/kernelspecs"))["kernelspecs"][KERNEL]
        assert spec["spec"]["display_name"] == "TypeScript (Time Machine)"
        assert {"logo-32x32", "logo-64x64", "logo-svg"} <= spec["resources"].keys()

    def test_the_kernel_runs_typescript_and_rewinds(self, client, environment):
        assert environment.prefix.name in execute(client, "process.execPath")
        execute(client, "enum Size { Large = 9 }; const sizes: Size[] = [Size.Large], at = TM.n")
        execute(client, "sizes.length = 0")
        assert "back: 9" in execute(client, "TM.past(at); `back: ${sizes}`")

    def test_a_job_runs(self, client):
        execute(client, "const jobCell = TM.n; TM.thread(() => 6 * 7)")
        assert "got 42" in execute(client, "`got ${await TM.job(jobCell).done}`")

    @pytest.mark.parametrize(
        ("code", "match"),
        [
            ('"text".split("").flatM', "flatMap"),
            ("process.memoryUsage().heapU", "heapUsed"),
            ("TM.stats().checkp", "checkpoints"),
        ],
    )
    def test_completion_has_its_types(self, client, code, match):
        def matches():
            return client.complete(code, reply=True, timeout=TIMEOUT)["content"]["matches"]

        # Only types can tell what a call returns, and they load in the background.
        assert match in until(matches, "completion")

    def test_the_lab_extension_is_served(self, server):
        page = re.search(
            r'id="jupyter-config-data"[^>]*>(.*?)</script>', server.request("lab"), re.S
        )
        extensions = {e["name"]: e for e in json.loads(page[1])["federated_extensions"]}
        entry = extensions["jupyter-timemachine"]["load"]
        assert "jupyter-timemachine" in server.request(
            f"lab/extensions/jupyter-timemachine/{entry}"
        )
        settings = json.loads(server.request("lab/api/settings"))["settings"]
        assert any(plugin["id"].startswith("jupyter-timemachine:") for plugin in settings)

    def test_the_server_and_the_command_list_the_history(self, server, client, environment):
        execute(client, "const saved = 1")
        assert "Untitled.ipynb" in server.request("timemachine/histories")
        assert "Untitled.ipynb" in environment.run("jupyter", "timemachine", "list")


def installed_files(environment):
    """All that bears the package's name in the environment."""
    name = re.compile(r"jupyter[-_]timemachine.*|timemachine")
    named = [p for p in environment.prefix.rglob("*timemachine*") if name.fullmatch(p.name)]
    return [file for path in named for file in [path, *path.rglob("*")]]


def test_no_file_holds_a_path_of_the_build(environment):
    # pip itself records where a package came from.
    files = [f for f in installed_files(environment) if f.is_file() and f.name != "direct_url.json"]
    assert any(file.name == "kernel.json" for file in files)
    built_in = re.compile(re.escape(os.fsencode(CHECKOUT)) + rb"\b|pip-req-build")
    assert [file for file in files if built_in.search(file.read_bytes())] == []


def test_the_package_serves_every_platform_and_credits_what_it_carries(environment):
    files = installed_files(environment)
    platforms = {file.parts[-5:-3] for file in files if file.name == "addon.node"}
    assert platforms >= {(o, a) for o in ("linux", "darwin", "win32") for a in ("x64", "arm64")}
    [licenses] = {file for file in files if file.name == "THIRD-PARTY-LICENSES.txt"}
    for name in ("zeromq", "typescript", "amaro", "acorn"):
        assert re.search(rf"^{name} \d", licenses.read_text("utf-8"), re.M)


def test_uninstalling_leaves_nothing(environment):
    assert KERNEL in environment.run("jupyter", "kernelspec", "list")
    environment.run("python", "-m", "pip", "uninstall", "--yes", "jupyter-timemachine")
    assert installed_files(environment) == []

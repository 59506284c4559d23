import pytest


@pytest.fixture(scope="session", autouse=True)
def private_jupyter(tmp_path_factory):
    """Keeps every test away from the user's own histories, kernels and settings."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ["TIMEMACHINE_DIR", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"]:
            patch.setenv(name, str(tmp_path_factory.mktemp(name.lower())))
        for name in ["JPY_SESSION_NAME", "JUPYTER_PATH", "JUPYTER_RUNTIME_DIR"]:
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(autouse=True)
def own_histories(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("TIMEMACHINE_DIR", str(tmp_path_factory.mktemp("histories")))

import sys

from support import CHECKOUT, TIMEOUT, run

EXAMPLE = CHECKOUT / "docs" / "examples" / "comm_client.py"


def test_the_python_example_rewinds(tmp_path):
    printed = run(sys.executable, EXAMPLE, cwd=tmp_path, timeout=TIMEOUT)
    assert printed.splitlines() == ["changed: ['prices']", "prices: 3,5,8"]


def test_the_docs_show_that_example():
    page = (CHECKOUT / "docs" / "comm.md").read_text(encoding="utf-8")
    assert EXAMPLE.read_text(encoding="utf-8") in page

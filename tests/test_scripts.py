"""The parts of `npm run setup` and `npm test` that decide what to do."""

import json
import os
import subprocess
import sys

import pytest
from support import CHECKOUT

from jupyter_timemachine.node import find_node


def node(*args, **options):
    command = [find_node(), *args]
    return subprocess.run(command, cwd=CHECKOUT, capture_output=True, encoding="utf-8", **options)


def script(body, **options):
    source = f'import {{ main }} from "./scripts/lib/checkout.mjs"; main(async () => {{ {body} }})'
    return node("--input-type=module", "-e", source, **options)


@pytest.fixture
def copy_step(tmp_path):
    """Runs a step that copies in.txt to out.txt."""
    source, target = str(tmp_path / "in.txt"), str(tmp_path / "out.txt")
    copy = [find_node(), "-e", "fs.copyFileSync(...process.argv.slice(1))"]
    step = {
        "title": "Copy",
        "stamp": str(tmp_path / "stamp"),
        "inputs": [source],
        "outputs": [target],
        "commands": [[*copy, source, target]],
    }
    return lambda: script(
        f'await (await import("./scripts/lib/steps.mjs")).step({json.dumps(step)})'
    )


def test_a_step_runs_again_only_when_its_input_or_output_changed(copy_step, tmp_path):
    source, target = tmp_path / "in.txt", tmp_path / "out.txt"
    source.write_text("one")
    assert "up to date" not in copy_step().stdout
    assert "up to date" in copy_step().stdout

    source.write_text("two")
    copy_step()
    assert target.read_text() == "two"

    target.unlink()
    copy_step()
    assert target.read_text() == "two"


def test_a_failed_step_shows_its_output_and_is_not_skipped_next_time(copy_step):
    for done in (copy_step(), copy_step()):
        assert done.returncode == 1
        assert "ENOENT" in done.stderr
        assert "Copy failed" in done.stderr


def test_a_wrong_chromium_setting_is_named(tmp_path):
    done = script(
        'await (await import("./scripts/lib/chromium.mjs")).findOrInstallChromium()',
        env={**os.environ, "TIMEMACHINE_CHROMIUM": str(tmp_path / "absent")},
    )
    assert done.returncode == 1
    assert f"TIMEMACHINE_CHROMIUM is {tmp_path / 'absent'}" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="browsers outside PATH would be found")
@pytest.mark.parametrize("installs", [True, False])
def test_a_missing_chromium_is_installed_or_explained(installs, tmp_path):
    """PATH is an empty folder, and a stand-in for Playwright's installer puts a browser there."""
    browser = tmp_path / "chromium"
    install = 'fs.writeFileSync(process.argv[1], "#!/bin/sh", { mode: 0o755 })'
    installer = [find_node(), "-e", install if installs else "process.exit(1)", str(browser)]
    done = script(
        'const { findOrInstallChromium } = await import("./scripts/lib/chromium.mjs");'
        f'const tools = {{ node: () => ["absent"], npx: () => {json.dumps(installer)} }};'
        "console.log(await findOrInstallChromium(tools))",
        env={"PATH": str(tmp_path)},
    )
    if installs:
        assert done.stdout.splitlines()[-1] == str(browser)
    else:
        assert done.returncode == 1
        assert "set TIMEMACHINE_CHROMIUM" in done.stderr


def test_an_unknown_check_is_refused():
    done = node("scripts/test.mjs", "lint", "jets")
    assert done.returncode == 1
    assert "no check called jets" in done.stderr


@pytest.mark.parametrize(
    ("file", "module"),
    [
        ("kernel/snapshot/x.ts", "../runtime/host"),
        ("kernel/protocol/x.ts", "../runtime/host"),
        ("kernel/channel/x.ts", "../runtime/host"),
        ("kernel/runtime/x.ts", "../protocol/kernel"),
        ("src/x.ts", "../kernel/store/types"),
    ],
)
def test_eslint_refuses_an_import_against_the_layers(file, module):
    eslint = ["node_modules/eslint/bin/eslint.js", "--stdin", "--stdin-filename", file]
    done = node(*eslint, input=f'export type * from "{module}";')
    assert done.returncode == 1
    assert "no-restricted-paths" in done.stdout

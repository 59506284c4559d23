"""Jupyter's own conformance suite, with samples for every one of its tests."""

import jupyter_kernel_test
from support import KERNEL


class TestMessaging(jupyter_kernel_test.KernelTests):
    kernel_name = KERNEL
    language_name = "typescript"
    file_extension = ".ts"

    code_hello_world = 'console.log("hello, world")'
    code_stderr = 'console.error("oops")'
    code_generate_error = 'throw new RangeError("too far")'
    code_page_something = "?parseInt"
    code_inspect_sample = "Math.hypot"
    code_clear_output = "Jupyter.clearOutput()"

    completion_samples = [
        {"text": "Math.hyp", "matches": {"hypot"}},
        {"text": "parseFl", "matches": {"parseFloat"}},
        {"text": "TM.clearP", "matches": {"clearPast"}},
    ]

    complete_code_samples = ["1", "const n: number = 1", "enum E { A }", "await null", "{ a: 1 }"]
    incomplete_code_samples = ["function f() {", "const xs = [1,", "`text", "1 +", "interface P {"]
    invalid_code_samples = ["const = 1", "1 +* 2", ")"]

    code_execute_result = [
        {"code": "6 * 7", "result": "42"},
        {"code": "await Promise.resolve(1 as number)", "result": "1"},
        {"code": "[{ a: 1 }, { a: 2 }]", "mime": "text/html"},
    ]
    code_display_data = [
        {"code": "display(Jupyter.html`<b>bold</b>`)", "mime": "text/html"},
        {"code": "display(Jupyter.md`# Title`)", "mime": "text/markdown"},
        {"code": 'display({ "text/latex": "$x$" }, { raw: true })', "mime": "text/latex"},
    ]

    code_history_pattern = "6 ? 7*"
    supported_history_operations = ("tail", "range", "search")


class TestWelcome(jupyter_kernel_test.IopubWelcomeTests):
    kernel_name = KERNEL
    support_iopub_welcome = True

"""Lets papermill write a notebook's parameters as TypeScript.

papermill has no entry point for translators. It does load those for engines, so this module offers
papermill's own engine under another name, and registers the translator as it is imported.
"""

import json
import math
import re
from typing import Any

from papermill.engines import NBClientEngine
from papermill.models import Parameter
from papermill.translators import Translator, papermill_translators

ENGINE = NBClientEngine

_LARGEST_EXACT_INTEGER = 2**53 - 1
_DECLARATION = re.compile(
    r"^(?:export\s+)?(?:const|let|var)\s+(?P<name>[\w$]+)\s*(?::\s*(?P<type>[^=\n]+?))?\s*"
    r"""=\s*(?P<value>(?:"(?:\\.|[^"\n])*"|'(?:\\.|[^'\n])*'|.)+?);?[ \t]*(?://\s*(?P<help>.*))?$""",
    re.MULTILINE,
)


class TypeScriptTranslator(Translator):  # type: ignore[misc]
    """Each parameter becomes a declaration, which replaces that of the parameters cell."""

    @classmethod
    def translate_escaped_str(cls, value: object) -> str:
        return json.dumps(str(value), ensure_ascii=False)

    @classmethod
    def translate_none(cls, value: None) -> str:
        return "null"

    @classmethod
    def translate_int(cls, value: int) -> str:
        """A number would round a very large integer, so that becomes a BigInt."""
        return f"{value}n" if abs(value) > _LARGEST_EXACT_INTEGER else str(value)

    @classmethod
    def translate_float(cls, value: float) -> str:
        return repr(value) if math.isfinite(value) else json.dumps(value)

    @classmethod
    def translate_list(cls, values: list[Any]) -> str:
        return f"[{', '.join(map(cls.translate, values))}]"

    @classmethod
    def translate_dict(cls, values: dict[Any, Any]) -> str:
        def key(name: object) -> str:
            text = cls.translate_escaped_str(name)
            # Written plainly, this key would set the object's prototype.
            return f"[{text}]" if name == "__proto__" else text

        pairs = (f"{key(name)}: {cls.translate(value)}" for name, value in values.items())
        return f"{{{', '.join(pairs)}}}"

    @classmethod
    def comment(cls, text: str) -> str:
        return f"// {text}".strip()

    @classmethod
    def assign(cls, name: str, value: str) -> str:
        if not name.replace("$", "_").isidentifier():
            raise ValueError(f"The parameter {name!r} cannot be the name of a TypeScript variable.")
        return f"const {name} = {value};"

    @classmethod
    def inspect(cls, parameters_cell: dict[str, Any]) -> list[Any]:
        """The declarations that start a line, for `papermill --help-notebook`."""
        return [
            Parameter(found["name"], found["type"] or "None", found["value"], found["help"] or "")
            for found in _DECLARATION.finditer(parameters_cell["source"])
        ]


papermill_translators.register("timemachine", TypeScriptTranslator)

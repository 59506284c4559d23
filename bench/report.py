import contextlib
import os
import platform
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import psutil

from .plain import NODE

MIB = 2**20


@dataclass(frozen=True)
class Row:
    """A measurement. `at_most` bounds ours ÷ theirs, or ours if there is nothing to compare with.

    `faster_by` instead asks for theirs ÷ ours to reach that much.
    """

    work: str
    ours: float
    against: str = ""
    theirs: float | None = None
    at_most: float | None = None
    faster_by: float | None = None
    unit: Literal["seconds", "bytes"] = "seconds"

    def cells(self) -> list[str]:
        against = ratio = target = ""
        score, met = self.ours, None
        if self.theirs is not None:
            against = f"{self.against}: {self._amount(self.theirs)}"
            top, bottom = (self.theirs, self.ours) if self.faster_by else (self.ours, self.theirs)
            score = top / bottom if bottom > 0 else float("inf")
            ratio = f"{_round(score)}×{' faster' if self.faster_by else ''}"
        if self.faster_by:
            target, met = f"≥ {self.faster_by:g}× faster", score >= self.faster_by
        elif self.at_most:
            limit = self._amount(self.at_most) if self.theirs is None else f"{self.at_most:g}×"
            target, met = f"≤ {limit}", score <= self.at_most
        verdict = {True: "yes", False: "**no**", None: ""}[met]
        return [self.work, self._amount(self.ours), against, ratio, target, verdict]

    def _amount(self, value: float) -> str:
        if self.unit == "bytes":
            return f"{_round(value / MIB)} MiB" if value >= MIB else f"{_round(value / 1024)} KiB"
        return f"{_round(value)} s" if value >= 1 else f"{_round(value * 1000)} ms"


def _round(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def table(rows: list[Row]) -> str:
    header = ["Work", "Time Machine", "Compared with", "Ratio", "Target", "Met"]
    lines = [header, ["---"] * len(header), *(row.cells() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def updated(page: str, sections: dict[str, list[Row]]) -> str:
    """The page, with the first table under each of these headings replaced."""
    for heading, rows in sections.items():
        found = re.search(rf"^## {re.escape(heading)}\n(?:(?![|#]).*\n)*((?:\|.*\n)+)", page, re.M)
        if not found:
            raise ValueError(f"the page has no table under {heading!r}")
        page = f"{page[: found.start(1)]}{table(rows)}\n{page[found.end(1) :]}"
    return page


def hardware() -> str:
    node = subprocess.check_output([NODE, "--version"], text=True).strip()
    return (
        f"{_processor()}, {os.cpu_count()} logical cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB of memory; "
        f"{platform.system()} {platform.machine()}; Node {node}, Python {platform.python_version()}"
    )


def _processor() -> str:
    if platform.system() == "Darwin":
        return subprocess.check_output(
            ["sysctl", "-n", "machdep.cpu.brand_string"], text=True
        ).strip()
    with contextlib.suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()

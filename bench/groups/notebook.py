"""A realistic notebook on real data: 200,000 flights. Its size does not follow --scale."""

from collections import defaultdict
from functools import partial
from pathlib import Path

from ..context import Bench
from ..kernel import Failure
from ..measure import Samples, alternate, medians, rounds
from ..report import Row

MODULES = Path(__file__).parents[2] / "examples" / "node_modules"

CELLS = {
    "import": """
        import * as aq from "arquero";
        import * as Plot from "@observablehq/plot";
        import { readFileSync } from "node:fs";""",
    "load": """
        const file = "node_modules/vega-datasets/data/flights-200k.json";
        const flights = JSON.parse(readFileSync(file, "utf8"));
        flights.length""",
    "clean": """
        for (const flight of flights) flight.hour = Math.floor(flight.time);
        const clean = aq.from(flights).filter((d) => d.delay > -60 && d.delay < 300).reify();
        clean""",
    "group": """
        const hourly = clean.groupby("hour")
          .rollup({ delay: aq.op.mean("delay"), flights: aq.op.count() })
          .orderby("hour");
        hourly""",
    "fit": """
        const moments = clean.rollup({
          cov: aq.op.covariance("time", "delay"), variance: aq.op.variance("time"),
          x: aq.op.mean("time"), y: aq.op.mean("delay"),
        }).object();
        const slope = moments.cov / moments.variance;
        const predict = (hour: number) => moments.y + slope * (hour - moments.x);
        slope""",
    "plot": """
        Plot.plot({ marks: [
          Plot.dot(hourly.objects(), { x: "hour", y: "delay", r: "flights" }),
          Plot.line([0, 23].map((hour) => [hour, predict(hour)])),
        ] })""",
}


def notebook(bench: Bench) -> list[Row]:
    """Load, clean, group, fit and plot a real table, with saving on and off."""
    by_cell: Samples = defaultdict(list)

    def run_all(saving: str, _: int) -> float:
        with bench.kernel() as kernel:
            (kernel.folder / "node_modules").symlink_to(MODULES, target_is_directory=True)
            kernel.run(f"TM.saving({saving})")
            cells = {name: kernel.run(code) for name, code in CELLS.items()}
            if not cells["plot"].mime_types & {"image/svg+xml", "text/html"}:
                raise Failure(kernel.name, "the plot did not show")
            kernel.check(f"TM.stats().checkpoints >= {len(CELLS)} === {saving}")
        for name, cell in cells.items():
            by_cell[f"{name} {saving}"].append(cell.seconds)
        return sum(cell.seconds for cell in cells.values())

    contestants = {saving: partial(run_all, saving) for saving in ("true", "false")}
    whole = medians(alternate(contestants, rounds(5, seconds=30)))
    parts = medians(by_cell)
    return [
        Row("A notebook on 200,000 flights", whole["true"], "saving off", whole["false"], 1.5),
        *(
            Row(f"… its {name} cell", parts[f"{name} true"], "saving off", parts[f"{name} false"])
            for name in CELLS
        ),
    ]

"""Other common shapes of data, each at its usual size and ten times that."""

from dataclasses import dataclass

from ..context import Bench, Group
from ..data import UNSEEN
from ..measure import alternate, medians, rounds
from ..report import Row


@dataclass(frozen=True)
class Shape:
    name: str
    title: str
    size: int
    make: str
    """An expression, in which `n` is the size."""
    change: str
    """A statement that changes `value` in a new way for each `turn`."""


SHAPES = [
    Shape(
        "embeddings",
        "embeddings of 384 numbers, as plain arrays",
        4_000,
        "Array.from({ length: n }, (_, i) =>"
        " Array.from({ length: 384 }, (_, j) => Math.sin(i * 384 + j + 0.5)))",
        "value[n >> 1][7] = turn",
    ),
    Shape(
        "nested",
        "nested rows with text",
        20_000,
        """Array.from({ length: n }, (_, i) => ({
          id: i, user: { name: "user " + i, address: { town: "town " + (i % 500), zip: i } },
          tags: ["tag " + (i % 30), "tag " + (i % 7)],
          text: `Review ${i}: ` + "it was as described, and came early. ".repeat(1 + (i % 8)),
        }))""",
        "value[n >> 1].user.address.zip = -turn",
    ),
    Shape(
        "map",
        "entries of a `Map`",
        100_000,
        'new Map(Array.from({ length: n }, (_, i) => ["key " + i, { count: i, x: i / 7 }]))',
        'value.set("new", turn)',
    ),
    Shape(
        "dictionary",
        "keys of an object",
        50_000,
        'Object.fromEntries(Array.from({ length: n }, (_, i) => ["key " + i, i]))',
        'value["key 7"] = -turn',
    ),
    Shape(
        "dates",
        "rows with a `Date`",
        100_000,
        "Array.from({ length: n }, (_, i) => ({ at: new Date(1.7e12 + i * 6e4), x: i / 7 }))",
        "value[n >> 1].at.setTime(turn)",
    ),
    Shape(
        "geojson",
        "GeoJSON polygons of 50 points",
        2_000,
        """({ type: "FeatureCollection", features: Array.from({ length: n }, (_, i) => ({
          type: "Feature", properties: { name: "area " + i },
          geometry: { type: "Polygon", coordinates: [Array.from({ length: 50 }, (_, j) =>
            [i / 9 + Math.cos(j / 8), i / 7 + Math.sin(j / 8)])] },
        })) })""",
        "value.features[n >> 1].geometry.coordinates[0][7][0] = turn",
    ),
    Shape(
        "closures",
        "closures",
        20_000,
        "Array.from({ length: n }, (_, i) => { let count = i; return () => ++count })",
        "value[n >> 1]()",
    ),
]


def _measure(bench: Bench, shape: Shape, n: int) -> list[Row]:
    with bench.kernel() as kernel:
        kernel.run(f"const n = {n}; let began = 0")
        first = kernel.run(
            f"began = performance.now(); const value = {shape.make};"
            "console.log(String((performance.now() - began) / 1000))"
        )
        kernel.run(f"function change(turn) {{ {shape.change} }}")
        changes = {
            "ours": lambda turn: kernel.run(f"Reflect.apply(change, null, [{turn}])").seconds
        }
        change = medians(alternate(changes, rounds(5, seconds=3)))["ours"]
        kernel.check("TM.diff(TM.n - 2, TM.n - 1).changed.includes('value')")
    making = float(first.stdout)
    return [
        Row(f"First save of {n:,} {shape.title}", first.seconds - making, "making them", making),
        Row(f"… one change, {UNSEEN}", change, "making them", making),
    ]


def _group(shape: Shape) -> Group:
    def group(bench: Bench) -> list[Row]:
        sizes = (bench.size(shape.size), bench.size(10 * shape.size))
        return [row for n in sizes for row in _measure(bench, shape, n)]

    group.__name__ = f"shapes_{shape.name}"
    group.__doc__ = f"Saving {shape.title}."
    return group


GROUPS = [_group(shape) for shape in SHAPES]

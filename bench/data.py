"""The large values, with Python for those that Kishu holds too. No part of any repeats."""

from dataclasses import dataclass

from .context import Bench

UNSEEN = "where all must be compared"


@dataclass(frozen=True)
class Data:
    name: str
    length: int
    javascript: str
    python: str
    element: str
    """Code for one number in it, in both languages, with {} for the index."""

    def declaration(self) -> str:
        return f"const {self.name} = {self.javascript};"

    def place(self, turn: int) -> str:
        """An element far from those of the turns before."""
        return self.element.format(int((turn + 1) * 0.618034 % 1 * self.length))

    def change(self, turn: int) -> str:
        """Makes that element negative. All start positive."""
        return f"{self.place(turn)} = {-turn - 1.5}"

    def change_unseen(self, turn: int) -> str:
        """Changes it again, in a way that leaves the kernel unsure of what was written."""
        return f"Reflect.apply(() => {{ {self.place(turn)} = {-turn - 1.25} }}, null, [])"


def array(bench: Bench) -> Data:
    n = bench.size(100_000_000)
    javascript = f"""(() => {{
      const made = new Float64Array({n});
      for (let i = 0; i < made.length; i++) made[i] = Math.sqrt(i + 0.5);
      return made;
    }})()"""
    return Data("array", n, javascript, f"numpy.sqrt(numpy.arange({n}) + 0.5)", "array[{}]")


def rows(bench: Bench) -> Data:
    n = bench.size(1_000_000)
    javascript = f"""Array.from({{ length: {n} }}, (_, i) =>
      ({{ id: i, name: "row " + i, x: Math.sqrt(i + 0.5), group: i % 100, even: i % 2 === 0 }}))"""
    python = (
        "[dict(id=i, name=f'row {i}', x=(i + 0.5) ** 0.5, group=i % 100, even=i % 2 == 0)"
        f" for i in range({n})]"
    )
    return Data("rows", n, javascript, python, 'rows[{}]["x"]')


def numbers(bench: Bench, kind: str) -> Data:
    """Ten million numbers in an `Array` or a `Float64Array`."""
    n = bench.size(10_000_000)
    javascript = f"{kind}.from({{ length: {n} }}, (_, i) => Math.sqrt(i + 0.5))"
    return Data("numbers", n, javascript, "", "numbers[{}]")

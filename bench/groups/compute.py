"""How fast the user's own code runs: in a cell, and in jobs."""

import subprocess
import time

from ..context import Bench
from ..kernel import Kernel
from ..measure import alternate, medians, rounds
from ..plain import NODE
from ..report import Row

ARITHMETIC = """function work(n) {
  let x = 1;
  for (let i = 0; i < n; i++) x = Math.imul(x ^ i, 1103515245) ^ (x >> 7);
  return x;
}"""

# The closures and instances are kept for a while, so that the optimiser has to make them.
CLOSURES = """function counter(count) {
  return () => ++count;
}
function work(n) {
  const recent = Array.from({ length: 64 }, () => counter(0));
  let sum = 0;
  for (let i = 0; i < n; i++) {
    sum = (sum + recent[i & 63]()) | 0;
    recent[i & 63] = counter(i);
  }
  return sum;
}"""

PRIVATE_FIELDS = """class Account {
  #balance;
  constructor(balance) { this.#balance = balance; }
  add(amount) { return (this.#balance = (this.#balance + amount) | 0); }
}
function work(n) {
  const recent = Array.from({ length: 64 }, () => new Account(0));
  let sum = 0;
  for (let i = 0; i < n; i++) {
    sum = (sum + recent[i & 63].add(i)) | 0;
    recent[(i * 7) & 63] = new Account(i);
  }
  return sum;
}"""

# Cells reach `Date` and `Set` through a getter, so that a variable can take their names.
ALIASED_GLOBALS = """function work(n) {
  const recent = new Array(64);
  for (let i = 0; i < n; i++) recent[i & 63] = new Set().add(new Date(i));
  return recent.length;
}"""


def _loop(bench: Bench, work: str, code: str, iterations: int, at_most: float | None = 1.2) -> Row:
    call = f"work({bench.size(iterations)})"
    with bench.kernel() as kernel, bench.node() as node:
        kernel.run(code)
        node.run(code)
        kernel.check(f"{call} === {node.run(call).value}")
        contestants = {
            "ours": lambda _: kernel.run(call).seconds,
            "plain": lambda _: node.run(call).seconds,
        }
        times = medians(alternate(contestants, rounds(7, seconds=10)))
    return Row(work, times["ours"], "plain Node", times["plain"], at_most)


def loops(bench: Bench) -> list[Row]:
    """Hot loops in a cell's functions, beside plain Node."""
    return [
        _loop(bench, "A hot loop", ARITHMETIC, 200_000_000),
        _loop(bench, "A hot loop that makes closures", CLOSURES, 20_000_000),
        _loop(bench, "A hot loop that uses `#private` fields", PRIVATE_FIELDS, 40_000_000),
        _loop(
            bench, "A hot loop that makes a `Set` and a `Date`", ALIASED_GLOBALS, 4_000_000, None
        ),
    ]


def _run_jobs(kernel: Kernel, expression: str, count: int) -> float:
    """The time from starting `count` jobs together to having all their results."""
    started = time.perf_counter()
    cells = [kernel.run(f"TM.thread(() => {expression})").number for _ in range(count)]
    kernel.run(f"await Promise.all({cells}.map((cell) => TM.job(cell).done))")
    return time.perf_counter() - started


def _let_the_spare_start() -> None:
    time.sleep(0.7)


def jobs_parallel(bench: Bench) -> list[Row]:
    """Two CPU-bound jobs at once."""
    call = f"work({bench.size(1_500_000_000)})"
    with bench.kernel() as kernel:
        kernel.run(ARITHMETIC)
        _run_jobs(kernel, "0", 1)

        def together(_: int) -> float:
            _let_the_spare_start()
            return _run_jobs(kernel, call, 2)

        def in_turn(_: int) -> float:
            _let_the_spare_start()
            return _run_jobs(kernel, call, 1) + _run_jobs(kernel, call, 1)

        times = medians(alternate({"together": together, "in turn": in_turn}, rounds(3)))
    work = "Two CPU-bound jobs"
    return [Row(work, times["together"], "one after the other", times["in turn"], faster_by=1.8)]


def jobs_trivial(bench: Bench) -> list[Row]:
    """A trivial job with a warm spare, from the call to a second cell that has its result."""
    with bench.kernel() as kernel:
        (script := kernel.folder / "empty.cjs").touch()
        _run_jobs(kernel, "0", 1)

        def job(turn: int) -> float:
            _let_the_spare_start()
            return _run_jobs(kernel, f"{turn} + 1", 1)

        def bare_node(_: int) -> float:
            _let_the_spare_start()
            started = time.perf_counter()
            subprocess.run([NODE, script], check=True)
            return time.perf_counter() - started

        times = medians(alternate({"job": job, "node": bare_node}, rounds(9)))
    work = "A trivial job, call to result"
    return [Row(work, times["job"], "starting bare Node", times["node"], 0.5)]

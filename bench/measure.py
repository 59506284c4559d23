import contextlib
import statistics
import threading
import time
from collections.abc import Callable, Iterable, Mapping

import psutil

from .kernel import process_tree

Samples = dict[str, list[float]]


def rounds(most: int, seconds: float = 20) -> Iterable[int]:
    """Counts up to `most` rounds, but starts no round after `seconds`."""
    deadline = time.monotonic() + seconds
    for index in range(most):
        yield index
        if time.monotonic() > deadline:
            return


def alternate(contestants: Mapping[str, Callable[[int], float]], turns: Iterable[int]) -> Samples:
    """Gives each contestant a turn in every round. The order rotates, so drift favours nobody."""
    names = list(contestants)
    samples: Samples = {name: [] for name in names}
    for index in turns:
        first = index % len(names)
        for name in names[first:] + names[:first]:
            samples[name].append(contestants[name](index))
    return samples


def medians(samples: Samples) -> dict[str, float]:
    return {name: statistics.median(values) for name, values in samples.items() if values}


def resident(processes: list[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


class MemoryWatch:
    """How far the resident memory of a process and its children rises during a `with` block."""

    def __init__(self, pid: int) -> None:
        self._processes = process_tree(pid)
        self._before = resident(self._processes)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch)
        self.peak = 0
        self.end = 0

    def __enter__(self) -> "MemoryWatch":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._sample()

    def _watch(self) -> None:
        while not self._stop.wait(0.01):
            self._sample()

    def _sample(self) -> None:
        self.end = resident(self._processes) - self._before
        self.peak = max(self.peak, self.end)

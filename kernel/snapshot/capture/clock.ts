/** The time that `oneOff` has taken, and how many of its calls are under way. */
const oneOffs = { spent: 0, depth: 0 };

/** Milliseconds, less those spent on work that is never repeated, for which no variable is to blame. */
export function workClock(): number {
  return performance.now() - oneOffs.spent;
}

/** For getting to know a library. */
export function oneOff<T>(work: () => T): T {
  const started = performance.now();
  oneOffs.depth++;
  try {
    return work();
  } finally {
    if (--oneOffs.depth === 0) oneOffs.spent += performance.now() - started;
  }
}

let spentOnce = 0;
let depth = 0;

/** Milliseconds, less those spent on work that is never repeated, for which no variable is to blame. */
export function workClock(): number {
  return performance.now() - spentOnce;
}

/** For getting to know a library. */
export function oneOff<T>(work: () => T): T {
  const started = performance.now();
  depth++;
  try {
    return work();
  } finally {
    if (--depth === 0) spentOnce += performance.now() - started;
  }
}

import { join } from "node:path";
import { Script, createContext } from "node:vm";
import { Worker } from "node:worker_threads";
import {
  BREAKABLE,
  UNINTERRUPTIBLE,
  TERMINATIONS,
  STATE,
  HANDLED,
  INTERRUPTIBLE,
  OVERDUE,
  REQUESTED,
} from "./interrupt-state";
import { DEBUG_SERVED, SERVE_DEBUG, isDebugWaiting } from "./interrupt-state";
import { QUEUED, SLOTS, UNWIND, isPending } from "./interrupt-state";
import { clearAsyncIds, unwind } from "./unwind";

const WAIT_MS = 10;
/** As arguments these take 64 KiB of stack, which is more than V8 wants free to compile a function. */
const STACK_PROBE = new Array<number>(8192).fill(0);
const slots = new Int32Array(new SharedArrayBuffer(SLOTS * Int32Array.BYTES_PER_ELEMENT));
// The process starts while uninterruptible, which `allowInterrupts` lifts.
let depth = 1;
slots[STATE] = UNINTERRUPTIBLE;
let cleared = 0;
/** What `STATE` holds while code may be interrupted. */
let interruptibleState = INTERRUPTIBLE;
/** Whether a break would unwind no further than the innermost uninterruptible section's own `breakable`. */
let canBreak = false;
let breaker: { script: Script; scope: { work?: () => void } } | undefined;

/** Ends a wait, or the code after an `await`, in a cell that was interrupted. */
export class Interrupted extends Error {
  override readonly name = "Interrupted";
  readonly #brand = true;

  /** Unlike `instanceof`, it runs no trap of a proxy. */
  static is(value: unknown): boolean {
    return Object(value) === value && #brand in (value as object);
  }

  constructor() {
    super("The cell was interrupted.");
  }
}

/** Defines the global `UNWIND`, which the watchdog calls in the middle of the code that it is about to stop. */
export function exposeUnwind(): void {
  Object.defineProperty(globalThis, UNWIND, {
    value() {
      // That code may be inside `Atomics.wait`, and a second wait on one thread can deadlock V8.
      while (Atomics.load(slots, QUEUED) < terminations());
      unwind();
    },
  });
}

/** Starts the thread that stops code which does not yield to an interrupt. */
export function startWatchdog(): void {
  // SIGINT is sent to the whole process group, and is meant for the children.
  process.on("SIGINT", () => undefined);
  // With streams of its own it adds no listeners to `process.stdout`.
  const options = { workerData: slots, execArgv: [], stdout: true, stderr: true };
  new Worker(join(__dirname, "watchdog.cjs"), options).unref();
}

/** Makes the main thread interruptible, however deep in uninterruptible sections it is. */
export function allowInterrupts(): void {
  depth = 0;
  Atomics.store(slots, STATE, interruptibleState);
}

/** Makes the main thread uninterruptible. If the watchdog has got there first, the caller is stopped while it waits. */
function forbidInterrupts(): void {
  for (
    let state;
    (state = Atomics.compareExchange(slots, STATE, interruptibleState, UNINTERRUPTIBLE)) !==
    interruptibleState;
  ) {
    Atomics.wait(slots, STATE, state, WAIT_MS);
  }
  depth = 1;
}

/** Runs `work` where the watchdog cannot terminate it. For the kernel's own entry points. */
export function enterUninterruptible<T>(work: () => T): T {
  if (depth > 0) return work();
  forbidInterrupts();
  try {
    // More callbacks may have begun between the watchdog's clearing of the async ids and its termination.
    if (cleared !== terminations()) clearAsyncIds();
    cleared = terminations();
    return work();
  } finally {
    allowInterrupts();
  }
}

/**
 * `enterUninterruptible` for what user code calls. If the watchdog was kept waiting, the caller stops here:
 * a loop that does little but print would otherwise be out of its reach.
 */
export function uninterruptible<T>(work: (interrupted: () => boolean) => T): T {
  // A runaway recursion must overflow here, and not half-way through `work`.
  if (depth === 0) Reflect.apply(terminations, undefined, STACK_PROBE);
  try {
    return enterUninterruptible(() => work(takeInterrupt));
  } finally {
    if (depth === 0 && Atomics.load(slots, OVERDUE)) {
      while (isPending(slots)) Atomics.wait(slots, STATE, interruptibleState, WAIT_MS);
    }
  }
}

/** See `MachineHost.breakable`. A `vm` script is the one place where a termination can be caught. */
export function breakable<T>(work: () => T): { value: T } | undefined {
  if (process.platform === "win32") return { value: work() };
  return enterUninterruptible(() => {
    const { script, scope } = (breaker ??= {
      script: new Script("work()"),
      scope: createContext(),
    });
    const outer = { canBreak, interruptibleState };
    let outcome: { value: T } | { thrown: unknown } | undefined;
    scope.work = () => {
      try {
        outcome = { value: work() };
      } catch (thrown) {
        outcome = { thrown };
      }
    };
    canBreak = true;
    try {
      script.runInContext(scope, { breakOnSigint: true });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_INTERRUPTED") throw error;
      depth = 1;
      takeInterrupt();
      Atomics.store(slots, STATE, UNINTERRUPTIBLE);
    } finally {
      ({ canBreak, interruptibleState } = outer);
      scope.work = undefined;
    }
    if (outcome && "thrown" in outcome) throw outcome.thrown;
    return outcome;
  });
}

/** See `MachineHost.userCode`. */
export function userCode<T>(work: () => T): T {
  if (!canBreak) return work();
  const outer = interruptibleState;
  canBreak = false;
  interruptibleState = BREAKABLE;
  allowInterrupts();
  try {
    return work();
  } finally {
    forbidInterrupts();
    interruptibleState = outer;
    canBreak = true;
  }
}

/** Marks the interrupt with this count as handled, and returns whether it was new. Call it while uninterruptible. */
export function claimInterrupt(count: number): boolean {
  if (count <= Atomics.load(slots, HANDLED)) return false;
  Atomics.store(slots, HANDLED, count);
  return true;
}

/** Whether an interrupt has been asked for and not yet handled. It stays pending. */
export function isInterruptPending(): boolean {
  return isPending(slots);
}

/** Marks any pending interrupt as handled, and returns whether there was one. Call it while uninterruptible. */
export function takeInterrupt(): boolean {
  return claimInterrupt(Atomics.load(slots, REQUESTED));
}

/** Counts terminations. Each one drops every microtask that was queued, the kernel's included. */
export function terminations(): number {
  return Atomics.load(slots, TERMINATIONS);
}

/** Whether the interrupt with this count has been acted on. */
export function isInterruptHandled(count: number): boolean {
  return count <= Atomics.load(slots, HANDLED);
}

/** Whether the calling code is free to be stopped: it is no part of a save, a restore or other work of the kernel's. */
export function canStop(): boolean {
  return depth === 0 && Atomics.load(slots, STATE) === INTERRUPTIBLE;
}

/** Does the watchdog's part for a termination that the debugger is about to make. Call it while uninterruptible. */
export function prepareTermination(): void {
  Atomics.add(slots, TERMINATIONS, 1);
  Atomics.add(slots, QUEUED, 1);
  unwind();
}

/** Lets the watchdog get debug requests served while the main thread's code spins. */
export const debugRequests = {
  /** The watchdog calls `serve` while requests wait, and pauses the program if it returns true. */
  expose: (serve: () => boolean) =>
    void Object.defineProperty(globalThis, SERVE_DEBUG, { value: serve }),
  areWaiting: () => isDebugWaiting(slots),
  noteServed: () => void Atomics.add(slots, DEBUG_SERVED, 1),
};

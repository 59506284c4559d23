/**
 * A thread beside the runtime's main one. It stops JavaScript that does not yield to an interrupt,
 * it gets debug requests through to such code, and it ends the process, however busy, when the kernel dies.
 */
import type { Runtime } from "node:inspector";
import type { Session } from "node:inspector/promises";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { workerData } from "node:worker_threads";
import { WATCHDOG_BYTES, WATCHDOG_FD } from "../../channel/messages";
import { signalTree } from "../../channel/spawn";
import {
  BREAKABLE,
  TERMINATIONS,
  STOPPING,
  STATE,
  HANDLED,
  INTERRUPTIBLE,
  OVERDUE,
  REQUESTED,
} from "./interrupt-state";
import { DEBUG_SENT, SERVE_DEBUG, isDebugWaiting } from "./interrupt-state";
import { QUEUED, UNWIND, isPending } from "./interrupt-state";

/** How long the main thread has to act on an interrupt by itself. */
const GRACE_MS = 100;
/** A termination that takes longer than this is waiting for a system call, as in `execSync`. */
const BLOCKED_MS = 100;
const POLL_MS = 5;
/** How long the main thread has to serve a debug request by itself. */
const DEBUG_GRACE_MS = 30;
const PAUSE_ATTEMPTS = 20;

const slots = workerData as Int32Array;
let enforcing = false;
let delivering = false;

async function terminate(): Promise<void> {
  const inspector = await import("node:inspector/promises");
  const session: Session = new inspector.Session();
  const blocked = setInterval(() => signalTree(process.pid, "SIGINT"), BLOCKED_MS);
  try {
    session.connectToMainThread();
    // The first waits for the second to be queued, so no callback can begin between them.
    const steps = [
      session.post("Runtime.evaluate", { expression: `this["${UNWIND}"]()`, silent: true }),
      session.post("Runtime.terminateExecution"),
    ];
    Atomics.add(slots, QUEUED, 1);
    await Promise.all(steps);
  } finally {
    clearInterval(blocked);
    // A process that exits while a session is connected waits for it.
    session.disconnect();
  }
}

/** Sets the state to `STOPPING` if the main thread may be stopped, and returns what it was then. */
function beginStopping(): number | undefined {
  return [INTERRUPTIBLE, BREAKABLE].find(
    (state) => Atomics.compareExchange(slots, STATE, state, STOPPING) === state,
  );
}

async function enforce(): Promise<void> {
  enforcing = true;
  while (isPending(slots)) {
    const handled = Atomics.load(slots, HANDLED);
    await sleep(GRACE_MS);
    // The main thread may have acted on it just before `handled` was read.
    const ignored = (): boolean => Atomics.load(slots, HANDLED) === handled && isPending(slots);
    Atomics.store(slots, OVERDUE, Number(ignored()));
    let state: number | undefined;
    while (ignored() && (state = beginStopping()) === undefined) await sleep(POLL_MS);
    Atomics.store(slots, OVERDUE, 0);
    if (state === undefined) continue;
    // While the state is `STOPPING` the main thread cannot act on the interrupt, so this check stays true.
    if (ignored()) {
      if (state === BREAKABLE) {
        // The main thread sets the state again when the signal has stopped it.
        process.kill(process.pid, "SIGINT");
        continue;
      }
      Atomics.add(slots, TERMINATIONS, 1);
      await terminate();
    }
    Atomics.store(slots, STATE, state);
    Atomics.notify(slots, STATE);
  }
  enforcing = false;
}

/** Makes the main thread serve its debug requests in the middle of whatever it runs. */
async function deliverDebugRequests(): Promise<void> {
  delivering = true;
  // Breakpoints stop the user's code at once, so a pause that is still wanted has met a package's.
  for (let wanted = 0; await sleep(DEBUG_GRACE_MS), isDebugWaiting(slots) || wanted > 0;) {
    if (Atomics.load(slots, STATE) !== INTERRUPTIBLE) continue;
    const session: Session = new (await import("node:inspector/promises")).Session();
    session.connectToMainThread();
    try {
      const call = { expression: `this["${SERVE_DEBUG}"]()`, disableBreaks: true };
      const { result } = await session.post(
        "Runtime.evaluate",
        call as Runtime.EvaluateParameterType,
      );
      const wantsPause = result.value === true;
      wanted = wantsPause && wanted < PAUSE_ATTEMPTS ? wanted + 1 : 0;
      // A pause and a termination together would each wait for the other.
      if (wanted < 2 || isPending(slots)) continue;
      // A pause that the main thread asked for would come inside that call.
      await session.post("Debugger.enable");
      await session.post("Debugger.pause");
    } catch {
      // An interrupt has ended the call.
    } finally {
      session.disconnect();
    }
  }
  delivering = false;
}

new Socket({ fd: WATCHDOG_FD, readable: true, writable: false })
  .on("data", (bytes: Buffer) => {
    const count = (byte: string): number => bytes.toString().split(byte).length - 1;
    Atomics.add(slots, REQUESTED, count(WATCHDOG_BYTES.interrupt));
    Atomics.add(slots, DEBUG_SENT, count(WATCHDOG_BYTES.debug));
    if (!delivering && isDebugWaiting(slots)) void deliverDebugRequests();
    if (!enforcing) void enforce();
  })
  .on("error", () => undefined)
  .on("close", () => signalTree(process.pid, "SIGKILL"));

/**
 * A thread beside the runtime's main one. It stops JavaScript that does not yield to an interrupt,
 * and it ends the process, however busy, when the kernel dies.
 */
import type { Session } from "node:inspector/promises";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { workerData } from "node:worker_threads";
import { WATCHDOG_FD } from "../../channel/messages";
import { signalTree } from "../../channel/spawn";
import {
  BREAKABLE,
  FIRED,
  FIRING,
  GATE,
  HANDLED,
  OPEN,
  OVERDUE,
  REQUESTED,
} from "./interrupt-state";
import { QUEUED, UNWIND, isPending } from "./interrupt-state";

/** How long the main thread has to act on an interrupt by itself. */
const GRACE_MS = 100;
/** A termination that takes longer than this is waiting for a system call, as in `execSync`. */
const BLOCKED_MS = 100;
const POLL_MS = 5;

const slots = workerData as Int32Array;
let enforcing = false;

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

/** Returns the state that the gate was in, if that was one in which the main thread may be stopped. */
function seizeGate(): number | undefined {
  return [OPEN, BREAKABLE].find(
    (gate) => Atomics.compareExchange(slots, GATE, gate, FIRING) === gate,
  );
}

async function enforce(): Promise<void> {
  enforcing = true;
  while (isPending(slots)) {
    const handled = Atomics.load(slots, HANDLED);
    await sleep(GRACE_MS);
    const ignored = (): boolean => Atomics.load(slots, HANDLED) === handled;
    Atomics.store(slots, OVERDUE, Number(ignored()));
    let gate: number | undefined;
    while (ignored() && (gate = seizeGate()) === undefined) await sleep(POLL_MS);
    Atomics.store(slots, OVERDUE, 0);
    if (gate === undefined) continue;
    // With the gate held the main thread cannot act on the interrupt, so this check stays true.
    if (ignored()) {
      if (gate === BREAKABLE) {
        // The main thread takes the gate back when the signal has stopped it.
        process.kill(process.pid, "SIGINT");
        continue;
      }
      Atomics.add(slots, FIRED, 1);
      await terminate();
    }
    Atomics.store(slots, GATE, gate);
    Atomics.notify(slots, GATE);
  }
  enforcing = false;
}

new Socket({ fd: WATCHDOG_FD, readable: true, writable: false })
  .on("data", (bytes: Buffer) => {
    Atomics.add(slots, REQUESTED, bytes.length);
    if (!enforcing) void enforce();
  })
  .on("error", () => undefined)
  .on("close", () => signalTree(process.pid, "SIGKILL"));

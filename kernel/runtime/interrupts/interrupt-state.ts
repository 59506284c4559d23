/** The memory that the runtime's main thread shares with its watchdog: indexes into an Int32Array. */

/** How many interrupts the watchdog has been told of. */
export const REQUESTED = 0;
/** How many the main thread has acted on. An interrupt is pending while this lags. */
export const HANDLED = 1;
/** Whether the main thread may be stopped: `INTERRUPTIBLE`, `UNINTERRUPTIBLE`, `BREAKABLE` or `STOPPING`. */
export const STATE = 2;
/** 1 while the watchdog waits for the main thread to become interruptible. */
export const OVERDUE = 3;
/** How many times the watchdog has terminated JavaScript. */
export const TERMINATIONS = 4;
/** How many of those terminations are in the main thread's queue, or past it. */
export const QUEUED = 5;
/** How many debug requests the watchdog has been told of. */
export const DEBUG_SENT = 6;
/** How many the main thread has served. */
export const DEBUG_SERVED = 7;
/** The length of the array. */
export const SLOTS = 8;

/** The main thread may be terminated. */
export const INTERRUPTIBLE = 0;
/** It runs code that must finish. */
export const UNINTERRUPTIBLE = 1;
/** A termination or a break is on its way. */
export const STOPPING = 2;
/** It runs user code on behalf of code that must finish. SIGINT ends that user code alone. */
export const BREAKABLE = 3;

/** The global function that readies the main thread for a termination. No variable can have this name. */
export const UNWIND = "timemachine:unwind";
/** The global function that serves debug requests in the middle of other code. */
export const SERVE_DEBUG = "timemachine:debug";

/** Whether the main thread has yet to serve a debug request. */
export function isDebugWaiting(slots: Int32Array): boolean {
  return Atomics.load(slots, DEBUG_SENT) > Atomics.load(slots, DEBUG_SERVED);
}

/** Whether the main thread has yet to act on an interrupt. */
export function isPending(slots: Int32Array): boolean {
  return Atomics.load(slots, REQUESTED) > Atomics.load(slots, HANDLED);
}

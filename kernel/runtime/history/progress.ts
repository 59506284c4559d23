import { Stopped } from "../../snapshot";
import { Interrupted } from "../interrupts";
import type { MachineHost } from "./types";

const QUIET_MS = 1000;
const UPDATE_MS = 200;
/** While the total is unknown, the bar is half way after this long. */
const HALF_WAY_MS = 8000;

/** What long work calls as it goes. */
export interface ProgressReporter {
  /** Throws `Stopped` on an interrupt, and shows a bar once the work has taken a while. */
  pulse(fraction?: number): void;
}

/** For work that shows no bar, and that no interrupt may stop. */
export const UNSTOPPABLE: ProgressReporter = { pulse: () => undefined };

/** Runs a save or a restore where an interrupt can stop it only at a pulse. `isStopped` replaces that test. */
export function withProgress<T>(
  host: MachineHost,
  text: string,
  work: (progress: ProgressReporter) => T,
  isStopped = (interrupted: () => boolean): boolean => interrupted(),
): T {
  return host.uninterruptible((interrupted) => {
    const started = performance.now();
    let due = started + QUIET_MS;
    let shown = 0;
    const pulse = (fraction?: number): void => {
      if (isStopped(interrupted)) throw new Stopped("interrupted");
      const now = performance.now();
      if (now < due) return;
      due = now + UPDATE_MS;
      shown = Math.max(
        shown,
        Math.min(fraction ?? (now - started) / (now - started + HALF_WAY_MS), 0.99),
      );
      host.progress({ fraction: shown, text });
    };
    try {
      return work({ pulse });
    } finally {
      if (shown > 0) host.progress(null);
    }
  });
}

/** `withProgress` for work that changes nothing until it has passed its last pulse. */
export function restoring<T>(host: MachineHost, work: (progress: ProgressReporter) => T): T {
  try {
    return withProgress(host, "Restoring", work);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    throw new Error("The restore was interrupted. No variable has changed.", { cause: error });
  }
}

/** `withProgress` for work that only reads, and that an interrupt ends as it ends a cell. */
export function interruptibly<T>(
  host: MachineHost,
  text: string,
  work: (progress: ProgressReporter) => T,
): T {
  try {
    return withProgress(host, text, work);
  } catch (error) {
    throw error instanceof Stopped ? new Interrupted() : error;
  }
}

import type { Progress } from "../../api";
import { currentContext } from "../execution/causes";
import { send } from "../channel";

/** A loop may report at every turn, so only this many reports in a window are sure to be sent. */
const BURST = 10;
const WINDOW_MS = 100;

let windowStart = 0;
let sentInWindow = 0;
let unsent: { cause: number; progress: Progress } | undefined;

/** `TM.progress`. */
export function reportProgress(fraction: number, text: unknown = ""): void {
  if (typeof fraction !== "number" || Number.isNaN(fraction)) {
    throw new TypeError("TM.progress takes a number from 0 to 1.");
  }
  const progress = { fraction: Math.min(Math.max(fraction, 0), 1), text: String(text) };
  const now = performance.now();
  if (now - windowStart > WINDOW_MS) [windowStart, sentInWindow] = [now, 0];
  unsent = { cause: currentContext().id, progress };
  const limit = progress.fraction === 1 ? 2 * BURST : BURST;
  if (sentInWindow >= limit) return;
  sentInWindow++;
  flushProgress();
}

/** Sends the last report, if it was held back. */
export function flushProgress(): void {
  const report = unsent;
  unsent = undefined;
  if (report) send({ kind: "progress", ...report });
}

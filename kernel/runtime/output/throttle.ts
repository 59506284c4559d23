/**
 * Holds code that produces output to a pace that a front end can follow. IOPub has no
 * acknowledgements, so whatever is sent faster piles up ahead of the end of the cell.
 */

const MESSAGE_MS = 0.5;
const CHARACTERS_PER_MS = 50_000;
/** Output is not held up until it is this far ahead of the pace. */
const BURST_MS = 500;
/** The wait may be while uninterruptible, where an interrupt has to sit it out. */
const LONGEST_WAIT_MS = 250;

const pause = new Int32Array(new SharedArrayBuffer(4));
/** When all that has been sent would be through, at that pace. */
let due = 0;
let lastStream: string | undefined;

/** Call after sending output. Text that follows text on the same `stream` joins its message. */
export function throttle(characters: number, stream?: string): void {
  const joins = stream !== undefined && stream === lastStream;
  lastStream = stream;
  const now = performance.now();
  const cost = (joins ? 0 : MESSAGE_MS) + characters / CHARACTERS_PER_MS;
  due = Math.min(Math.max(due, now) + cost, now + BURST_MS + LONGEST_WAIT_MS);
  const wait = due - now - BURST_MS;
  if (wait >= 1) Atomics.wait(pause, 0, 0, wait);
}

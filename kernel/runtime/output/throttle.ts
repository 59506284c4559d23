/**
 * Holds code that produces output to a pace that a front end can follow. IOPub has no
 * acknowledgements, so whatever is sent faster piles up ahead of the end of the cell.
 */
import { call, isNotebook } from "../channel";

const MESSAGE_MS = 0.5;
const CHARACTERS_PER_MS = 50_000;
/** Output is not held up until it is this far ahead of the pace. */
const BURST_MS = 500;
/** The wait may be while uninterruptible, where an interrupt has to sit it out. */
const LONGEST_WAIT_MS = 250;
/** After about 50 messages or 50 kB, the code waits for the kernel process to have published most of them. */
const CHARACTERS_UNASKED = 50_000;
const MESSAGE_CHARACTERS = 1000;

const pause = new Int32Array(new SharedArrayBuffer(4));
/** When all that has been sent would be through, at that pace. */
let due = 0;
let unasked = 0;
let lastStream: string | undefined;

/** Call after sending output. Text that follows text on the same `stream` joins its message. */
export function throttle(characters: number, stream?: string): void {
  const joins = stream !== undefined && stream === lastStream;
  lastStream = stream;
  unasked += characters + (joins ? 0 : MESSAGE_CHARACTERS);
  if (unasked > CHARACTERS_UNASKED && isNotebook()) {
    unasked = 0;
    call("awaitRoom", null);
  }
  const now = performance.now();
  const cost = (joins ? 0 : MESSAGE_MS) + characters / CHARACTERS_PER_MS;
  due = Math.min(Math.max(due, now) + cost, now + BURST_MS + LONGEST_WAIT_MS);
  const wait = due - now - BURST_MS;
  if (wait >= 1) Atomics.wait(pause, 0, 0, wait);
}

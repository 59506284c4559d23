/**
 * Terminating JavaScript skips every `finally`, Node's own included. This does their work ahead of
 * time. It rests on how Node keeps its immediates and its async ids; interrupts.test.ts holds that.
 */
import { createHook, executionAsyncResource, type HookCallbacks } from "node:async_hooks";

interface LinkedImmediate {
  _destroyed: boolean;
  _onImmediate: (() => void) | null;
  _idleNext: LinkedImmediate | null;
  _idlePrev: LinkedImmediate | null;
}

const nothing = (): void => undefined;

function link(first: LinkedImmediate, second: LinkedImmediate): void {
  first._idleNext = second;
  second._idlePrev = first;
}

/** Node would either fail for ever on the immediate that was cut short, or lose those behind it. */
function releaseImmediate(running: LinkedImmediate): void {
  const next = running._idleNext;
  Object.assign(running, { _destroyed: false, _onImmediate: nothing, _idleNext: null });
  if (!next) return;
  let last = next;
  while (last._idleNext) last = last._idleNext;
  const [before, after] = [1, 2].map(() => setImmediate(nothing) as unknown as LinkedImmediate);
  link(before, next);
  link(last, after);
}

/** With an async hook on, Node aborts if an id is left over. It clears them after an uncaught error. */
export function clearAsyncIds(): void {
  if (process.hasUncaughtExceptionCaptureCallback()) return;
  // There is no error for user code's listeners to hear of.
  const { emit } = process;
  Reflect.set(process, "emit", () => true);
  try {
    Reflect.get(process, "_fatalException")(undefined);
  } finally {
    process.emit = emit;
  }
}

/** Readies Node for the termination of the running callback. */
export function unwind(): void {
  const resource = executionAsyncResource();
  if (Object.hasOwn(resource, "_onImmediate")) releaseImmediate(resource as LinkedImmediate);
  // Node goes on counting a hook that was turned off from inside a hook, and so on checking its ids.
  // This makes it count again. Only a hook with a callback also ends the checks.
  createHook({ trackPromises: false, before: nothing } as HookCallbacks)
    .enable()
    .disable();
  clearAsyncIds();
}

import { AsyncLocalStorage } from "node:async_hooks";
import type { Cause } from "../../channel/messages";

/** A request, as the code that it sets off sees it, for as long as any of that code may run. */
export interface Context extends Cause {
  /** Whether `cell` is its own number. */
  readonly numbered: boolean;
  interrupted: boolean;
  /** A lower bound on the bytes it has printed since its output was cleared. */
  printed: number;
  startedJob: boolean;
}

const storage = new AsyncLocalStorage<Context>();
let latest = createContext({ id: 0, cell: 0 }, false);

/** The context of a request that has printed nothing yet. */
export function createContext(cause: Cause, numbered: boolean): Context {
  return { ...cause, numbered, interrupted: false, printed: 0, startedJob: false };
}

/** Sets the context of code whose cause Node does not track, such as a signal handler. */
export function setLatest(context: Context): void {
  latest = context;
}

/** Runs `work`, and all that it sets off, as part of that request. */
export function runIn<T>(context: Context, work: () => T): T {
  return storage.run(context, work);
}

/** The request that caused the calling code to run. */
export function currentContext(): Context {
  return storage.getStore() ?? latest;
}

/** Whether the request that caused the calling code to run has been interrupted. */
export function isInterrupted(): boolean {
  return storage.getStore()?.interrupted === true;
}

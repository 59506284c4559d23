import { createHook, executionAsyncResource, type HookCallbacks } from "node:async_hooks";
import { BELL_FD } from "../../channel/messages";

/** Notices whether the event loop has run a callback, which could be a timer's or a library's. */
export class Activity {
  #seen = false;
  #turn: NodeJS.Immediate | undefined;

  // It is on only between cells, and only until the first callback: with a hook on, Node aborts
  // when an interrupt terminates a callback.
  readonly #hook = createHook({
    trackPromises: false,
    before: () => {
      if ((executionAsyncResource() as { fd?: number }).fd !== BELL_FD) this.note();
    },
  } as HookCallbacks);

  /** Says that such code has run, or is about to. */
  note(): void {
    this.#seen = true;
    this.#hook.disable();
  }

  /** While a cell runs, callbacks can run only if it lets the loop turn. */
  enterCell(): void {
    this.#hook.disable();
    this.#turn ??= setImmediate(() => {
      this.#turn = undefined;
      this.note();
    });
  }

  leaveCell(): void {
    clearImmediate(this.#turn);
    this.#turn = undefined;
    if (!this.#seen) this.#hook.enable();
  }

  get hasRun(): boolean {
    return this.#seen;
  }

  /** Call it between cells, or just before `leaveCell`. */
  clear(): void {
    this.#seen = false;
  }
}

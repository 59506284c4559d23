import { createHook, executionAsyncResource, type HookCallbacks } from "node:async_hooks";
import { BELL_FD } from "../../channel/messages";

/** The parts of Node's resources that say what a callback is. */
interface Resource {
  fd?: number;
  _onTimeout?: unknown;
  _timerArgs?: unknown[];
}

/** Notices whether the event loop has run a callback that could hold objects without their variables. */
export class Activity {
  #seen = false;
  #turn: NodeJS.Immediate | undefined;
  /** The hook is off for a timer's callback. If an interrupt ends that, it stays off. */
  #isBlind = false;
  readonly #admit: (callback: object) => boolean;

  // It is on only between cells, and only until the first callback: with a hook on, Node aborts
  // when an interrupt terminates a callback.
  readonly #hook = createHook({
    trackPromises: false,
    before: () => {
      const { fd, _onTimeout: callback, _timerArgs } = executionAsyncResource() as Resource;
      if (fd === BELL_FD) return;
      if (typeof callback === "function" && !_timerArgs?.length && this.#admit(callback))
        this.#lookAway();
      else this.note();
    },
  } as HookCallbacks);

  /** `admit` says whether a timer's callback is tracked as a cell is, and so does not count. */
  constructor(admit: (callback: object) => boolean) {
    this.#admit = admit;
    // After a timer throws, Node runs the next one before the hook is back on.
    process.on("uncaughtExceptionMonitor", () => this.note());
  }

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
    return this.#seen || this.#isBlind;
  }

  /** Call it between cells, or just before `leaveCell`. */
  clear(): void {
    this.#seen = this.#isBlind = false;
  }

  /** Turns the hook off until the callback and all the promises that it settles have run. */
  #lookAway(): void {
    this.#seen = this.hasRun;
    this.#isBlind = true;
    this.#hook.disable();
    void Promise.resolve().then(() =>
      process.nextTick(() => {
        this.#isBlind = false;
        if (!this.#seen && !this.#turn) this.#hook.enable();
      }),
    );
  }
}

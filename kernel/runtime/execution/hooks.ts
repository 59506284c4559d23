import { describeError } from "../errors";
import { warn } from "../output/streams";

const MOMENTS = ["preExecute", "postExecute", "postError"] as const;
/** When a hook runs. */
export type Moment = (typeof MOMENTS)[number];

/** Functions that user code asks to have called around each cell. */
export class Hooks {
  #hooks: { when: Moment; fn: (error?: unknown) => unknown }[] = [];
  readonly #beforeCall: () => void;

  constructor(beforeCall: () => void) {
    this.#beforeCall = beforeCall;
  }

  readonly add = (when: Moment, fn: (error?: unknown) => unknown): (() => void) => {
    if (!MOMENTS.includes(when)) {
      throw new TypeError(`A hook runs at ${MOMENTS.join(", ")}, not at ${String(when)}.`);
    }
    if (typeof fn !== "function") throw new TypeError("A hook must be a function.");
    const hook = { when, fn };
    this.#hooks = [...this.#hooks, hook];
    return () => {
      this.#hooks = this.#hooks.filter((other) => other !== hook);
    };
  };

  has(moment: Moment): boolean {
    return this.#hooks.some(({ when }) => when === moment);
  }

  /** A hook that fails is reported and fails no cell, or no cell could remove it. */
  async run(moment: Moment, ...args: [error?: unknown]): Promise<void> {
    for (const { when, fn } of this.#hooks) {
      if (when !== moment) continue;
      this.#beforeCall();
      try {
        await fn(...args);
      } catch (error) {
        warn(`A ${moment} hook failed: ${describeError(error).traceback.join("\n")}`);
      }
    }
  }
}

import type { Debugger } from "node:inspector";
import type { Step } from "../../channel/debug";
import type { Frame } from "./frames";

/** V8's commands for going on a little. */
export type Move = "stepOver" | "stepInto" | "stepOut";

/** How many of V8's steps are spent in Node's code, in the hope that it calls the user's. */
const FOREIGN_STEPS = 25;

/**
 * One step of the user's, from a typed line to the next. It takes as many of V8's steps as it needs,
 * since those also stop within a line, in code that the compiler added, and in Node's own code.
 */
export class Stepping {
  readonly #step: Step;
  readonly #from: Frame;
  readonly #depth: number;
  #foreignSteps = 0;
  readonly #visited = new Set<string>();

  /** `frames` is the stack from which it starts. */
  constructor(step: Step, frames: Frame[]) {
    this.#step = step;
    this.#from = frames[0];
    this.#depth = frames.length;
    this.#visited.add(keyOf(frames[0].raw.location));
  }

  get first(): Move {
    return this.#step === "stepOut" || !this.#from.isInnermost ? "stepOut" : this.#onwards;
  }

  /** What to do from a pause with these frames of the user's, or nothing if the step is complete. */
  next(frames: Frame[], atBreakpoint: boolean): Move | undefined {
    const [top] = frames;
    if (!top.isInnermost) {
      return this.#step === "stepIn" && this.#foreignSteps++ < FOREIGN_STEPS
        ? "stepInto"
        : "stepOut";
    }
    this.#foreignSteps = 0;
    if (!top.isTypedStop) return this.#onwards;
    const from = this.#from;
    if (top.origin.path !== from.origin.path || top.line !== from.line) return undefined;
    if (keyOf(top.raw.functionLocation) !== keyOf(from.raw.functionLocation)) {
      // A breakpoint on this line is also in each callback on it, which the user asked to pass over.
      const isPassedOver = atBreakpoint && this.#step !== "stepIn" && frames.length > this.#depth;
      return isPassedOver ? "stepOut" : undefined;
    }
    // After an `await`, the function has no callers.
    const isSameCall = frames.length === this.#depth || frames.length === 1;
    const key = keyOf(top.raw.location);
    if (!isSameCall || this.#step === "stepOut" || this.#visited.has(key)) return undefined;
    this.#visited.add(key);
    return this.#onwards;
  }

  get #onwards(): Move {
    return this.#step === "stepIn" ? "stepInto" : "stepOver";
  }
}

function keyOf(location: Debugger.Location | undefined): string {
  return `${location?.scriptId}:${location?.lineNumber}:${location?.columnNumber}`;
}

import type { Runtime } from "node:inspector";
import { runInThisContext } from "node:vm";
import { compileInFrame } from "../../compile/in-frame";
import { describeError } from "../errors";
import type { Machine } from "../history/types";
import { breakable, userCode } from "../interrupts";
import type { Frame } from "./frames";
import { DEBUG_HOOKS, type Inspector } from "./inspector";

type Snippet = () => [unknown] | undefined;

/** Runs the code that the user types into the debugger. */
export class Evaluator {
  readonly #inspector: Inspector;
  readonly #machine: Pick<Machine, "beforeDebugCode">;

  constructor(inspector: Inspector, machine: Pick<Machine, "beforeDebugCode">) {
    this.#inspector = inspector;
    this.#machine = machine;
  }

  /** The value of TypeScript code, in a paused call or else among the notebook's variables. */
  evaluate(code: string, frame?: Frame): unknown {
    const locals = frame?.script.localsAt(frame.raw.location) ?? new Map();
    try {
      const snippet = compileInFrame(code, locals);
      this.#machine.beforeDebugCode(code, snippet.declared);
      return this.#run(snippet.script, frame);
    } catch (error) {
      throw new Error(summarize(error), { cause: error });
    }
  }

  /** Gives a value to a variable of a paused call, or else of the notebook. */
  assign(name: string, value: unknown, frame?: Frame): boolean {
    this.#inspector.hooks.held = value;
    try {
      this.evaluate(`${name} = ${DEBUG_HOOKS}.held`, frame);
      return true;
    } finally {
      this.#inspector.hooks.held = undefined;
    }
  }

  /** Runs the user's code so that an interrupt ends that code alone. */
  interruptibly<T>(work: () => T): T {
    const ended = breakable(() => userCode(work));
    if (!ended) throw new Error("The evaluation was interrupted.");
    return ended.value;
  }

  #run(script: string, frame: Frame | undefined): unknown {
    let outcome: (() => unknown) | undefined;
    const run = (snippet: Snippet): void => {
      try {
        const result = this.interruptibly(snippet);
        outcome = () => result?.[0];
      } catch (error) {
        outcome = () => fail(error);
      }
    };
    if (!frame) run(runInThisContext(script) as Snippet);
    else {
      // It must run before the inspector returns, which is when V8 writes the locals back.
      this.#inspector.hooks.run = run;
      const { exceptionDetails } = this.#inspector.post<Runtime.EvaluateReturnType>(
        "Debugger.evaluateOnCallFrame",
        { callFrameId: frame.raw.callFrameId, expression: `${DEBUG_HOOKS}.run(${script})` },
      );
      this.#inspector.hooks.run = undefined;
      if (exceptionDetails?.exception) fail(this.#inspector.valueOf(exceptionDetails.exception));
    }
    return outcome?.();
  }
}

/** Whatever was thrown, on one line. */
export function summarize(error: unknown): string {
  const { ename, evalue } = describeError(error);
  return `${ename}: ${evalue}`;
}

function fail(error: unknown): never {
  throw error;
}

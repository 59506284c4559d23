import type { Debugger, Runtime, Session } from "node:inspector";
import { HOOKS } from "../../compile";
import { hooks } from "../../snapshot/functions/compiler-hooks";

/** What the code that the inspector evaluates can call, as members of `DEBUG_HOOKS`. */
export interface DebugHooks {
  /** Says whether a breakpoint with this condition, or with none, should stop the program. */
  test(condition?: () => [unknown] | undefined): boolean;
  /** Runs code that the user typed. */
  run(snippet: () => [unknown] | undefined): void;
  /** Takes a value out of the inspector. */
  give(value: unknown): void;
  /** A value that is about to be assigned. */
  held: unknown;
}

/** How evaluated code names the `DebugHooks`. */
export const DEBUG_HOOKS = `${HOOKS}.debug`;

/**
 * The debugger's session with V8's inspector. It is on the thread that it debugs, so each command
 * is answered, and each event is heard, at once. The program stays paused until the listener returns.
 */
export class Inspector {
  readonly #session: Session;
  readonly hooks: Partial<DebugHooks> = {};

  constructor() {
    const inspector = require("node:inspector") as typeof import("node:inspector");
    this.#session = new inspector.Session();
    this.#session.connect();
    Reflect.set(hooks, "debug", this.hooks);
  }

  /** Throws the inspector's error. */
  post<T = void>(method: string, params?: object): T {
    let outcome: [Error | null, unknown] = [new Error(`${method} did not answer.`), undefined];
    this.#session.post(method, params, (error, result) => (outcome = [error, result]));
    if (outcome[0]) throw outcome[0];
    return outcome[1] as T;
  }

  onScript(listener: (script: Debugger.ScriptParsedEventDataType) => void): void {
    this.#session.on("Debugger.scriptParsed", ({ params }) => listener(params));
  }

  onPause(listener: (pause: Debugger.PausedEventDataType) => void): void {
    this.#session.on("Debugger.paused", ({ params }) => listener(params));
  }

  /** The value that the inspector describes. It works only while the program is paused. */
  valueOf({ objectId, unserializableValue, value }: Runtime.RemoteObject): unknown {
    if (!objectId && !unserializableValue) return value;
    let given: unknown;
    this.hooks.give = (value) => void (given = value);
    if (objectId) {
      const functionDeclaration = `(value) => ${DEBUG_HOOKS}.give(value)`;
      const params = { objectId, functionDeclaration, arguments: [{ objectId }] };
      this.post("Runtime.callFunctionOn", params);
    } else {
      this.post("Runtime.evaluate", { expression: `${DEBUG_HOOKS}.give(${unserializableValue})` });
    }
    this.hooks.give = undefined;
    return given;
  }

  /** Removes every breakpoint, and lets V8 optimise all code again. */
  close(): void {
    this.#session.disconnect();
  }
}

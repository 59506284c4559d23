import type { Runtime } from "node:inspector";
import { isIdentifier } from "../../api/values";
import type { DebugCommands, DebugFrame, DebugVariable } from "../../channel/debug";
import { plainText } from "../display/plain";
import type { Machine } from "../history/types";
import { Evaluator } from "./evaluator";
import { type Frame, variablesOf } from "./frames";
import type { Inspector } from "./inspector";
import type { Member } from "./values";
import { VariableTree } from "./variables";

/** What the debugger needs from the time machine. */
export type DebuggedMachine = Pick<Machine, "beforeDebugCode" | "willWrite" | "listVariables">;

/** A pause that the user is looking at. */
export interface Pause {
  frames: Frame[];
  /** What was thrown, if that is why. */
  exception?: Runtime.RemoteObject;
}

/** What the user sees of the program, and changes in it: the call stack, variables and evaluation. */
export class View {
  readonly #inspector: Inspector;
  readonly #machine: DebuggedMachine;
  readonly #evaluator: Evaluator;
  readonly #tree = new VariableTree();
  #pause: Pause | undefined;
  /** The id of the innermost frame. No id is used twice, so one from an earlier pause is refused. */
  #firstId = 1;

  constructor(inspector: Inspector, machine: DebuggedMachine) {
    this.#inspector = inspector;
    this.#machine = machine;
    this.#evaluator = new Evaluator(inspector, machine);
  }

  /** Pass nothing when the program goes on. */
  show(pause?: Pause): void {
    this.#firstId += this.#pause?.frames.length ?? 0;
    this.#pause = pause;
    this.#tree.clear();
  }

  stackTrace(): DebugFrame[] {
    return (this.#pause?.frames ?? []).map(({ name, origin, line, column }, at) => ({
      id: this.#firstId + at,
      name,
      source: { name: origin.name, path: origin.path },
      line,
      column: column + 1,
    }));
  }

  scopes(id: number): ReturnType<DebugCommands["scopes"]> {
    const frame = this.#frame(id);
    const scopes: [string, () => Member[]][] = [["Locals", () => this.#locals(frame)]];
    const captured = (): Member[] =>
      this.#assignable(variablesOf(frame, this.#inspector).captured, frame);
    if (captured().length > 0) scopes.push(["Closure", captured]);
    scopes.push(["Globals", () => this.#globals()]);
    return scopes.map(([name, members]) => ({
      name,
      variablesReference: this.#tree.addScope(members),
      expensive: false,
    }));
  }

  variables(reference: number, start?: number, count?: number): DebugVariable[] {
    return this.#tree.open(reference, start, count);
  }

  globals(): DebugVariable[] {
    if (!this.#pause) this.#tree.clear();
    return this.#globals().map((member) => this.#tree.describe(member));
  }

  evaluate(code: string, id?: number): DebugVariable {
    const value = this.#evaluator.evaluate(code, id === undefined ? undefined : this.#frame(id));
    const row = this.#tree.describe({ name: "", value });
    // As a cell would show it, which may run the value's own `inspect`.
    return { ...row, value: this.#evaluator.interruptibly(() => plainText(value)) };
  }

  setVariable(reference: number, name: string, code: string): DebugVariable {
    const { set, owner } = this.#tree.setter(reference, name);
    const value = this.#evaluator.evaluate(code, this.#pause?.frames[0]);
    // The tree got the object without the time machine seeing.
    if (owner) this.#machine.willWrite(owner);
    if (!set(value)) throw new Error(`${name} cannot be assigned here.`);
    return this.#tree.describe({ name, value });
  }

  copyToGlobals(from: string, to: string, id: number): DebugVariable {
    if (!isIdentifier(to)) {
      throw new Error(`${JSON.stringify(to)} is not a name for a variable.`);
    }
    const value = this.#evaluator.evaluate(from, this.#frame(id));
    this.#evaluator.assign(`let ${to}`, value);
    return this.#tree.describe({ name: to, value });
  }

  #locals(frame: Frame): Member[] {
    const { locals } = variablesOf(frame, this.#inspector);
    const { exception, frames } = this.#pause!;
    const extras: [string, Runtime.RemoteObject | undefined][] = [
      ["(exception)", frame === frames[0] ? exception : undefined],
      ["(return value)", frame.isCell ? undefined : frame.raw.returnValue],
    ];
    return [
      ...extras.flatMap(([name, remote]) =>
        remote ? { name, value: this.#inspector.valueOf(remote) } : [],
      ),
      ...this.#assignable(locals, frame),
      // What a cell declares is the notebook's.
      ...(frame.isCell ? this.#globals().filter(({ name }) => !locals.has(name)) : []),
    ];
  }

  #globals(): Member[] {
    return this.#assignable(this.#machine.listVariables());
  }

  #assignable(variables: ReadonlyMap<string, unknown>, frame?: Frame): Member[] {
    return Array.from(variables, ([name, value]) => ({
      name,
      value,
      set: (value) => this.#evaluator.assign(name, value, frame),
    }));
  }

  #frame(id: number): Frame {
    const frame = this.#pause?.frames[id - this.#firstId];
    if (!frame) throw new Error(`The program is not paused in a frame with the id ${id}.`);
    return frame;
  }
}

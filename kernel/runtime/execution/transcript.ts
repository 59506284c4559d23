import type { Transcript as Earlier } from "../../channel/messages";
import { call } from "../channel";
import type { Results } from "../history/old-results";
import type { Machine } from "../history/types";

/** `In`, `Out` and `ans`. */
export class Transcript implements Results {
  /** `Out` itself. Code that takes it from here must not hand a result to the user. */
  readonly out: Record<number, unknown> = {};
  readonly #inputs = new Map<number, string>();
  readonly #in: Record<number, string> = {};
  readonly #machine: () => Machine;
  #last: () => unknown = () => undefined;
  #inherited = false;

  constructor(machine: () => Machine) {
    this.#machine = machine;
  }

  get In(): Record<number, string> {
    this.#catchUp();
    return this.#in;
  }

  get Out(): Record<number, unknown> {
    this.#catchUp();
    this.#machine().reachedHidden();
    return this.out;
  }

  get ans(): unknown {
    this.#catchUp();
    const value = this.#last();
    if (Object(value) === value) this.#machine().reachedHidden();
    return value;
  }

  inputs(): ReadonlyMap<number, string> {
    this.#catchUp();
    return this.#inputs;
  }

  /** The earlier cells ran in another process: ask the kernel for them when they are first wanted. */
  inherit(): void {
    this.#inherited = true;
  }

  addInput(cell: number, code: string): void {
    this.#inputs.set(cell, code);
    Reflect.set(this.#in, cell, code);
  }

  isAns(value: unknown): boolean {
    return !this.#inherited && this.#last() === value;
  }

  setAns(value: unknown): void {
    this.#last = () => value;
  }

  setOut(cell: number, value: unknown): void {
    const descriptor = { value, configurable: true, enumerable: true, writable: true };
    Reflect.defineProperty(this.out, cell, descriptor);
  }

  /** Makes `Out[cell]` call `load` until it succeeds. Listing `Out` leaves it out until then. */
  setOutLater(cell: number, load: () => unknown): void {
    Reflect.defineProperty(this.out, cell, {
      configurable: true,
      enumerable: false,
      get: () => {
        const value = load();
        this.setOut(cell, value);
        return value;
      },
      set: (value) => this.setOut(cell, value),
    });
  }

  #catchUp(): void {
    if (!this.#inherited) return;
    const { inputs, results }: Earlier = call("transcript", null);
    this.#inherited = false;
    for (const [cell, code] of inputs) this.addInput(cell, code);
    for (const cell of results) this.setOutLater(cell, () => this.#machine().calls.ans(cell));
    const last = results.at(-1);
    if (last !== undefined) this.#last = () => this.out[last];
  }
}

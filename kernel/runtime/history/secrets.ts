/** Tells the kernel which strings `TM.dontSave` covers, so that it keeps them out of saved outputs. */
import { send } from "../channel";
import type { Tracker } from "../tracking/tracker";

/** A shorter string would match by chance, and a longer one is data that was left out for its size. */
const [SHORTEST, LONGEST] = [6, 16_384];

/** The strings in variables that are left out by name. The kernel is told of each once. */
export class Secrets {
  readonly #told = new Set<string>();
  readonly #tracker: Tracker;

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  /** Sends the kernel the ones that are new. Call it before each save. */
  tell(): void {
    const { exclusions, variables } = this.#tracker;
    for (const name of exclusions.names) {
      const text = variables.peek(name)?.value;
      if (typeof text !== "string" || text.length < SHORTEST || text.length > LONGEST) continue;
      if (!this.#told.has(text)) send({ kind: "secret", text }, false);
      this.#told.add(text);
    }
  }
}

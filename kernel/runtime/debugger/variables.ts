import type { DebugVariable } from "../../channel/debug";
import { isObject } from "../../snapshot";
import { type Member, type Members, membersOf, preview, typeOf } from "./values";

/** A longer list is shown as ranges, so that the panel stays quick. */
const MAX_ROWS = 100;

interface Row {
  members(): Members;
  /** What they are members of. A scope has none. */
  owner?: object;
  /** For a range: the index of its first member in the whole list. */
  first?: number;
}

/** The tree in the variables panel. A front end opens a row by its reference, which lasts until `clear`. */
export class VariableTree {
  readonly #rows = new Map<number, Row>();
  #count = 0;

  /** Returns the reference of a list of variables, which is shown whole however long it is. */
  addScope(members: () => Member[]): number {
    return this.#add({ members });
  }

  describe({ name, value }: Member): DebugVariable {
    const variablesReference = isObject(value)
      ? this.#add({ members: () => membersOf(value), owner: value })
      : 0;
    let shown = "(cannot be shown)";
    try {
      shown = preview(value);
    } catch {
      // A module's exports throw until it has run.
    }
    return { name, value: shown, type: typeOf(value), evaluateName: name, variablesReference };
  }

  /** The rows under a reference. With a `count`, that many from `start`. */
  open(reference: number, start = 0, count = 0): DebugVariable[] {
    const { members, owner, first = 0 } = this.#row(reference);
    const all = members();
    if (count > 0 || !owner || all.length - start <= MAX_ROWS) {
      return all.slice(start, count ? start + count : all.length).map((at) => this.describe(at));
    }
    let size = MAX_ROWS;
    while (all.length - start > size * MAX_ROWS) size *= MAX_ROWS;
    return Array.from({ length: Math.ceil((all.length - start) / size) }, (_, at) => {
      const from = start + at * size;
      const length = Math.min(size, all.length - from);
      const range: Members = {
        length,
        slice: (start, end) => all.slice(from + start, from + Math.min(end, length)),
      };
      const variablesReference = this.#add({ members: () => range, owner, first: first + from });
      return {
        name: `[${first + from} … ${first + from + length - 1}]`,
        value: "",
        variablesReference,
      };
    });
  }

  /** How to assign a member of a row, and the object that this changes. Throws if it cannot be assigned. */
  setter(reference: number, name: string): { set(value: unknown): boolean; owner?: object } {
    const { members, owner } = this.#row(reference);
    const all = members();
    for (let start = 0; start < all.length; start += MAX_ROWS ** 2) {
      const member = all.slice(start, start + MAX_ROWS ** 2).find((at) => at.name === name);
      if (member?.set) return { set: member.set, owner };
      if (member) throw new Error(`${name} cannot be assigned here.`);
    }
    throw new Error(`There is no variable ${name} here.`);
  }

  clear(): void {
    this.#rows.clear();
  }

  #add(row: Row): number {
    this.#rows.set(++this.#count, row);
    return this.#count;
  }

  #row(reference: number): Row {
    const row = this.#rows.get(reference);
    if (!row) throw new Error("Those variables are out of date: the program has gone on since.");
    return row;
  }
}

/** Answers questions about the inside of saved variables, and remembers the last few values. */
import type { Browsed, Changes, ChangesOptions, Grid, Step } from "../../api";
import type { ChunkSource, Hash } from "../../store";
import { browse, follow, type Range } from "./browse";
import { Difference } from "./changes";
import { gridOf, tableOf } from "./grid";
import { SavedValue } from "./saved-value";

/** Enough for two versions side by side, and for the grid of another value. */
const MOST_VALUES = 4;

/** A place in a variable of a stored state. `label` is what an error calls the state. */
export interface Where extends Range {
  state: Hash;
  label: string | number;
  name: string;
  path?: Step[];
}

/** Every answer comes from stored records, so no stored code runs. */
export class Inspector {
  readonly #source: ChunkSource;
  readonly #values = new Map<string, SavedValue>();
  #last: { key: string; difference: Difference } | undefined;

  constructor(source: ChunkSource) {
    this.#source = source;
  }

  /** A state of null has no variables. */
  changes(params: { name: string; from: Hash | null; to: Hash | null } & ChangesOptions): Changes {
    const { name, from, to, ...options } = params;
    const key = `${from} ${to} ${name}`;
    if (this.#last?.key !== key) {
      this.#last = undefined;
      const before = from === null ? undefined : this.#read(from, name);
      const after = to === null ? undefined : this.#read(to, name, before);
      this.#last = { key, difference: new Difference(name, before, after) };
    }
    return this.#last.difference.list(options);
  }

  browse(where: Where): Browsed {
    const { saved, value } = this.#find(where);
    return { ...browse(saved, value, where), tabular: tableOf(saved, value) !== undefined };
  }

  grid(where: Where): Grid {
    const { saved, value } = this.#find(where);
    const table = tableOf(saved, value);
    if (!table) throw new Error(`This ${saved.describe(value).type} is not a table.`);
    return gridOf(saved, table, where);
  }

  #find({ state, label, name, path = [] }: Where): { saved: SavedValue; value: unknown } {
    const saved = this.#read(state, name);
    if (!saved) throw new Error(`State ${label} has no variable ${name}.`);
    return { saved, value: follow(saved, name, path) };
  }

  #read(state: Hash, name: string, sibling?: SavedValue): SavedValue | undefined {
    const key = `${state} ${name}`;
    const saved = this.#values.get(key) ?? SavedValue.read(this.#source, state, name, sibling);
    this.#values.delete(key);
    if (saved) this.#values.set(key, saved);
    if (this.#values.size > MOST_VALUES) this.#values.delete(this.#values.keys().next().value!);
    return saved;
  }
}

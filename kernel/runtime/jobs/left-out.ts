import { isObject, type LazyValues, type State, UNLOADED } from "../../snapshot";
import type { Tracker } from "../tracking/tracker";

/** Leaves out of a job's checkpoints what the notebook leaves out of its own, though the job may have a copy. */
export class LeftOut {
  readonly #tracker: Tracker;
  readonly #state: State;
  readonly #values: LazyValues;
  readonly #ids: readonly number[];
  /** The names that are excluded only because the notebook left their variables out. */
  #names: Set<string> | undefined;

  /** `ids` are those of the objects in the job's input that `TM.dontSave` covers. */
  constructor(tracker: Tracker, state: State, values: LazyValues, ids: readonly number[]) {
    this.#tracker = tracker;
    this.#state = state;
    this.#values = values;
    this.#ids = ids;
  }

  /** The input's variables that the next capture drops, along with what they would be loaded from. */
  atRisk(): string[] {
    const { heap, exclusions } = this.#tracker;
    const holdsExcluded = (name: string): boolean =>
      !this.#names && this.#ids.includes(heap.roots.get(name)?.id ?? -1);
    return this.#state.names.filter((name) => exclusions.names.has(name) || holdsExcluded(name));
  }

  /** Call it before each capture. Returns the names that it excludes and that the user did not. */
  exclude(): Set<string> {
    const { exclusions, variables } = this.#tracker;
    const now = variables.read().values;
    this.#names ??= this.#excludeObjects(now);
    for (const name of this.#names) {
      if (now.get(name) === UNLOADED) exclusions.names.add(name);
      else exclusions.names.delete(name);
    }
    return this.#names;
  }

  #excludeObjects(now: ReadonlyMap<string, unknown>): Set<string> {
    const { heap } = this.#tracker;
    const { omitted, excluded } = this.#state.omissions;
    const names = new Set(omitted.map(([name]) => name));
    for (const id of this.#ids) {
      const page = heap.table.find(id);
      if (page && [...heap.reachability.usersOf(page)].some((root) => root.id !== id))
        this.#values.make(id);
      const object = this.#values.peek(id);
      if (isObject(object)) this.#tracker.exclude(object);
      for (const [name, value] of now)
        if (value === UNLOADED && heap.roots.get(name)?.id === id) names.add(name);
    }
    for (const name of excluded) names.delete(name);
    return names;
  }
}

import { specialObjects } from "../../snapshot";

/** What `TM.dontSave` has been given. */
export class Exclusions {
  readonly names = new Set<string>();

  readonly #set = new WeakSet<object>();
  #references: WeakRef<object>[] = [];

  readonly has = (value: unknown): boolean => this.#set.has(value as object);

  add(object: object): void {
    if (this.#set.has(object)) return;
    this.#set.add(object);
    this.#references.push(new WeakRef(object));
    specialObjects.add(object);
  }

  objects(): object[] {
    this.#references = this.#references.filter((reference) => reference.deref());
    return this.#references.map((reference) => reference.deref()!);
  }

  covers(name: string, value: unknown): boolean {
    return this.names.has(name) || this.has(value);
  }
}

import { MalformedError, Reader } from "./bytes/reader";
import { Tag } from "./bytes/tags";
import type { Records } from "./records";
import { ACCESSOR, ORDINARY, type Shape } from "./shape";

export interface Property {
  key: string | symbol;
  attributes: number;
  /** The getter, for an accessor. */
  value: unknown;
  setter?: unknown;
}

/** State that an object has and its properties do not show. */
export interface PrivateStateRecord {
  type: "fields" | "statics" | "library" | "library-statics" | "table" | "store" | "codec";
  /** The class that declares the fields, the `WeakMap` or the store that holds the entry, or the id of a built-in codec. */
  owner: unknown;
  values: unknown[];
}

/** A record, with each reference turned into whatever the caller wants. */
export interface Decoded {
  /** Internal slots, whose meaning depends on the kind. */
  slots: unknown[];
  /** Only where the shape says so. */
  proto: unknown;
  properties: Property[];
  vaults: PrivateStateRecord[];
}

export type Resolve = (id: number) => unknown;

/** Reads the values of one record after another from a page. */
export class Cursor extends Reader {
  #next = 0;
  #last = 0;
  readonly #records: Pick<Records, "data" | "dataAt" | "references" | "referencesAt">;
  readonly #resolve: Resolve;

  constructor(
    records: Pick<Records, "data" | "dataAt" | "references" | "referencesAt">,
    resolve: Resolve,
  ) {
    super(records.data);
    this.#records = records;
    this.#resolve = resolve;
  }

  seek(index: number): this {
    const { dataAt, referencesAt } = this.#records;
    this.at = dataAt[index];
    this.end = dataAt[index + 1];
    this.#next = referencesAt[index];
    this.#last = referencesAt[index + 1];
    return this;
  }

  value(): unknown {
    const tag = this.byte();
    if (tag !== Tag.reference) return this.plain(tag);
    if (this.#next >= this.#last) throw new MalformedError("a reference is missing");
    return this.#resolve(this.#records.references[this.#next++]);
  }

  /** The values up to the next end mark, or the first `limit` of them. */
  list(limit = Infinity): unknown[] {
    const values: unknown[] = [];
    while (values.length < limit && !this.#passEnd()) values.push(this.value());
    return values;
  }

  /** An ordinary object has no slots, and spends no byte on saying so. */
  slots(shape: Shape, limit?: number): unknown[] {
    return shape.kind === "object" ? [] : this.list(limit);
  }

  record(shape: Shape): Decoded {
    const slots = this.slots(shape);
    const proto = shape.proto ? this.value() : undefined;
    const properties = shape.bare ? [] : this.properties(shape);
    const vaults: PrivateStateRecord[] = [];
    while (shape.vaults && !this.done) {
      const [type, owner, ...values] = this.list();
      vaults.push({ type: type as PrivateStateRecord["type"], owner, values });
    }
    return { slots, proto, properties, vaults };
  }

  /** Call it after the slots and the prototype. */
  properties({ keys, attributes }: Shape, limit = Infinity): Property[] {
    if (keys) {
      return keys.slice(0, limit).map((key, index) => ({
        key,
        attributes: attributes?.[index] ?? ORDINARY,
        value: this.value(),
      }));
    }
    const properties: Property[] = [];
    while (properties.length < limit && !this.#passEnd()) {
      const [key, attributes, value] = [
        this.value() as string,
        this.value() as number,
        this.value(),
      ];
      properties.push({
        key,
        attributes,
        value,
        setter: attributes & ACCESSOR ? this.value() : undefined,
      });
    }
    return properties;
  }

  #passEnd(): boolean {
    if (this.done || this.buffer[this.at] !== Tag.end) return false;
    this.at++;
    return true;
  }
}

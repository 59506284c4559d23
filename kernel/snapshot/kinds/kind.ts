import type { ChunkSource } from "../../store";
import type { Attachment } from "../format/records";
import type { Shape } from "../format/shape";

/** Takes a value's slots. */
export interface Sink {
  value(value: unknown): void;
  /** A string of any length, in the record itself. */
  inline(text: string): void;
  /** Takes as many elements, from `from` on, as are the objects that were there before. Returns how many. */
  sameAsBefore?(list: readonly unknown[], from: number): number;
  gap(length: number): void;
  bytes(bytes: Uint8Array): void;
  attach(attachment: Attachment): void;
  /** Long work calls this often. It throws if the work is to stop. */
  pulse(): void;
}

/** A record that is being turned into a value. */
export interface Blueprint {
  readonly shape: Shape;
  readonly attachment: Attachment | undefined;
  readonly source: ChunkSource;
  readonly slotCount: number;
  /** Makes the slot's value if it must, though perhaps as an empty shell. */
  slot(index: number): unknown;
  pulse(): void;
}

/** How one kind of value is taken apart and put together, apart from its prototype and properties. */
export interface Kind<T = never> {
  /** The usual prototype, which a record does not name. */
  prototype?(info: unknown): object;
  /** The own keys that are properties to save. All of them by default. */
  keys?(value: T): (string | symbol)[];
  read(value: T, out: Sink, info: unknown): void;
  /** Makes a shell. Slots that may lead back to it wait for `write`. */
  create(plan: Blueprint): unknown;
  /** Whether `write` can make the value match these slots. By default its slots must match already. */
  fits?(value: T, slots: unknown[], shape: Shape): boolean;
  /** Reads from disk what must be written into a live value, and returns the step that writes it. `current` is what it has attached now, if that is known. */
  stage?(value: T, plan: Blueprint, current?: Attachment): () => void;
  write?(value: T, slots: unknown[], shape: Shape): void;
}

/** Calls a built-in getter or method as it was before any cell ran. */
export function original<R>(
  prototype: object,
  key: PropertyKey,
): (self: unknown, ...args: unknown[]) => R {
  const { get, value } = Reflect.getOwnPropertyDescriptor(prototype, key)!;
  const fn = get ?? value;
  return (self, ...args) => Reflect.apply(fn, self, args);
}

export const always = (): boolean => true;

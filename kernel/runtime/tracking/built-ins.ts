import { INTRINSICS, isObject, ownValue, sourceOf } from "../../snapshot";

/** Node emits these from inside a cell, with no turn of the event loop. */
const EVENTS = ["uncaughtException", "unhandledRejection", "rejectionHandled", "warning"] as const;

/** JavaScript's own objects as they were at the start, when each method did what its name says. */
export class BuiltIns {
  readonly #contents = new Map<object, unknown[]>();
  readonly #writers = streamWriters();

  constructor() {
    const iterators = [[], "", new Map(), new Set()].map((list) => list[Symbol.iterator]());
    const helpers = [[].values().drop(0), "".matchAll(/(?:)/g), Iterator.from({ next: Object })];
    const pending = new Set<unknown>([
      ...INTRINSICS.values(),
      ...Object.getOwnPropertyNames(Intl).map((name) => ownValue(Intl, name)),
      ...[...iterators, ...helpers].map((iterator) => Reflect.getPrototypeOf(iterator)),
      console,
    ]);
    for (const holder of pending) {
      if (!isObject(holder) || holder === globalThis) continue;
      this.#contents.set(holder, contentsOf(holder));
      pending.add(ownValue(holder, "prototype")).add(Reflect.getPrototypeOf(holder));
    }
  }

  has(object: object): boolean {
    return object === globalThis || this.#contents.has(object);
  }

  /** Whether using them runs no code that they did not run at the start. It takes a fraction of a millisecond. */
  areIntact(): boolean {
    return (
      !EVENTS.some((event) => process.listeners(event as "warning").some(sourceOf)) &&
      isSame(this.#writers, streamWriters()) &&
      this.#contents.entries().every(([holder, before]) => isSame(before, contentsOf(holder)))
    );
  }
}

/** What `console.log` ends up calling. */
function streamWriters(): unknown[] {
  return [process.stdout, process.stderr].map((stream) => Reflect.get(stream, "write"));
}

/** The prototype, and the key and value of each property that holds an object or an accessor. */
function contentsOf(holder: object): unknown[] {
  const contents: unknown[] = [Reflect.getPrototypeOf(holder)];
  for (const key of Reflect.ownKeys(holder)) {
    const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key)!;
    if (isObject(value) || get || set) contents.push(key, value ?? get, set);
  }
  return contents;
}

function isSame(before: unknown[], now: unknown[]): boolean {
  return before.length === now.length && before.every((item, at) => item === now[at]);
}

/** The widget protocol sends binary values beside the JSON, each with the path where it belongs. */
import { types } from "node:util";
import { toJson } from "../display/mime";

type Path = (string | number)[];

/** A value as a message carries it. */
export interface Packed {
  json: unknown;
  paths: Path[];
  buffers: Buffer[];
}

/** Copies a value, with its buffers and typed arrays taken out. Throws if JSON cannot hold the rest. */
export function pack(value: unknown): Packed {
  const paths: Path[] = [];
  const buffers: Buffer[] = [];
  const around: object[] = [];

  function strip(item: unknown, path: Path): unknown {
    if (typeof item !== "object" || item === null) return item;
    if (ArrayBuffer.isView(item) || types.isAnyArrayBuffer(item)) {
      const view = ArrayBuffer.isView(item) ? item : new DataView(item);
      paths.push(path);
      buffers.push(Buffer.from(new Uint8Array(view.buffer, view.byteOffset, view.byteLength)));
      return undefined;
    }
    if (around.includes(item)) throw new TypeError("A widget's state cannot contain itself.");
    if ("toJSON" in item || types.isMap(item) || types.isSet(item)) return item;
    around.push(item);
    const inner = (member: unknown, key: string | number): unknown =>
      typeof member === "object" ? strip(member, [...path, key]) : member;
    const copy = Array.isArray(item)
      ? item.map(inner)
      : Object.fromEntries(Object.entries(item).map(([key, member]) => [key, inner(member, key)]));
    around.pop();
    return copy;
  }

  return { json: JSON.parse(toJson(strip(value, []))), paths, buffers };
}

/** Puts a message's buffers back into its state. A path that leads out of the state is passed over. */
export function unpack(state: object, paths: unknown, buffers: Uint8Array[]): void {
  if (!Array.isArray(paths)) return;
  buffers.forEach((value, index) => {
    const path: unknown = paths[index];
    if (!Array.isArray(path) || path.length === 0) return;
    let holder: unknown = state;
    for (const key of path.slice(0, -1))
      holder = Object.getOwnPropertyDescriptor(Object(holder), key)?.value;
    if (typeof holder === "object" && holder !== null) define(holder, path.at(-1), value);
  });
}

/** Assigns a property, even one that is called `__proto__`. */
export function define(holder: object, key: PropertyKey, value: unknown): void {
  Reflect.defineProperty(holder, key, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  });
}

/** Collections inside a library where it may keep a note on an object or a symbol of the user's. */
import { types } from "node:util";
import type { Shape } from "../format/shape";
import { ownValue } from "../v8/natives";
import { original } from "../kinds/kind";

const [weakGet, weakSet] = ["get", "set"].map((key) => original(WeakMap.prototype, key));
const byShape = new WeakMap<Shape, object[]>();

/** A `WeakMap`, or an object with no prototype, which serves for symbols. */
export function isRegistry(value: unknown): value is object {
  if (types.isWeakMap(value)) return true;
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  return Reflect.getPrototypeOf(value) === null && !types.isModuleNamespaceObject(value);
}

export function noteRegistries(shape: Shape, registries: object[]): void {
  if (registries.length > 0) byShape.set(shape, registries);
}

/** Those around the library classes of objects with this shape. */
export function registriesOf(shape: Shape): object[] {
  return byShape.get(shape) ?? [];
}

export function readNote(registry: object, key: unknown): unknown {
  if (types.isWeakMap(registry)) return weakGet(registry, key);
  return typeof key === "symbol" ? ownValue(registry, key) : undefined;
}

export function writeNote(registry: object, key: unknown, note: unknown): void {
  if (types.isWeakMap(registry)) weakSet(registry, key, note);
  else Reflect.set(registry, key as symbol, note);
}

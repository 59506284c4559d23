/**
 * Objects that may not be saved as the ordinary data they look like: a class's prototype, something
 * of a library's, something left out. One look-up here spares every other object three.
 */
export const specialObjects = new WeakSet<object>();

export function isObject(value: unknown): value is object {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

const { random } = Math;

/** Unique enough to tell processes and objects apart, without the cost of loading `node:crypto`. */
export function uniqueToken(): string {
  return Math.floor(random() * 2 ** 52).toString(36);
}

/**
 * A prototype is saved as its address, but may have gained members since its module loaded: from a
 * plug-in, from a cell, or from a class that sets itself up at its first use. A new process needs those too.
 */

interface Members {
  /** Its keys when it was first seen. */
  first: Set<string | symbol>;
  /** Has the same descriptors as the prototype for all its other keys. */
  added?: object;
}

const known = new WeakMap<object, Members>();

/** The keys that a library's prototype had when a survey first met it. If that was `late`, the getters of one that is no class's may be newer. */
export function firstKeysOf(prototype: object, late = false): Set<string | symbol> {
  const mayBeNewer = (key: string | symbol): boolean =>
    late &&
    !Object.hasOwn(prototype, "constructor") &&
    !("value" in Reflect.getOwnPropertyDescriptor(prototype, key)!);
  if (!known.has(prototype))
    known.set(prototype, {
      first: new Set(Reflect.ownKeys(prototype).filter((key) => !mayBeNewer(key))),
    });
  return known.get(prototype)!.first;
}

/** An object with the members that the prototype has gained, if there are any. It is the same one each time. */
export function addedMembersOf(prototype: object): object | undefined {
  const members = known.get(prototype);
  const keys = members ? Reflect.ownKeys(prototype).filter((key) => !members.first.has(key)) : [];
  if (keys.length === 0) return undefined;
  const added = (members!.added ??= Object.create(null) as object);
  for (const key of keys)
    Reflect.defineProperty(added, key, {
      ...Reflect.getOwnPropertyDescriptor(prototype, key),
      configurable: true,
    });
  return added;
}

/** Gives a prototype those of the members that it lacks. */
export function addMembers(prototype: object, added: object): void {
  for (const key of Reflect.ownKeys(added)) {
    if (!Object.hasOwn(prototype, key))
      Reflect.defineProperty(prototype, key, Reflect.getOwnPropertyDescriptor(added, key)!);
  }
}

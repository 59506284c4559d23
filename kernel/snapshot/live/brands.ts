/** Gives objects the private members of cell classes, without running a constructor's own code. */
import { sourceOf } from "./closures";
import { type CellClass, cellMembers, classesWithPrivates, probeArguments, probing } from "./hooks";

let target: object | undefined;
const parents = new Map<object, object | null>();

/** As a parent class, it makes `super()` return an object that exists already. */
function Adopt(): object | undefined {
  return target;
}

/**
 * A base class makes a new object. A derived one adds its members to `object`, and keeps a stand-in
 * for its parent until `stopBranding`.
 */
export function brand({ type, derived }: CellClass, object: object | undefined): object {
  if (derived && !parents.has(type)) {
    const parent = Reflect.getPrototypeOf(type);
    if (!Reflect.setPrototypeOf(type, Adopt))
      throw new Error("it is an instance of a frozen class with private members");
    parents.set(type, parent);
  }
  const patterns = sourceOf(type)?.header.patterns;
  target = object ?? {};
  try {
    return probing(() => Reflect.construct(type, probeArguments(patterns))) as object;
  } finally {
    target = undefined;
  }
}

export function stopBranding(): void {
  for (const [type, parent] of parents) Reflect.setPrototypeOf(type, parent);
  parents.clear();
}

/** The private methods of a class, which only an instance can show. They count down from -1 as members. */
export function privateMethods(owner: CellClass): object[] {
  try {
    const methods = owner.methods?.(owner.has && brand(owner, undefined), owner.type) ?? [];
    methods.forEach((method, index) => cellMembers.set(method, { owner, index: ~index }));
    return methods;
  } finally {
    stopBranding();
  }
}

/** For a private method that has left its class, as `this.#run.bind(this)` does. */
export function findPrivateMethod(fn: object): boolean {
  return classesWithPrivates().some((owner) => owner.methods && privateMethods(owner).includes(fn));
}

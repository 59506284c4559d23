/** Gives objects the private members of cell classes, without running a constructor's own code. */
import { sourceOf } from "../functions/closures";
import { inspector } from "../v8/inspector";
import {
  type CellClass,
  cellMembers,
  classesWithPrivates,
  probeArguments,
  probing,
} from "../functions/compiler-hooks";

/** The `super()` call under way: the object that it is to give, and whether it has been made. */
const call: { target?: object; reachedSuper: boolean } = { reachedSuper: false };

/** The true parent of each class that has `Adopt` in its place. */
const parents = new Map<object, object | null>();

/** As a parent class, it makes `super()` return an object that exists already. */
function Adopt(): object | undefined {
  call.reachedSuper = true;
  return call.target;
}

/** While `construct` runs, `super()` in `type` gives `object`. The class keeps a stand-in for its parent until `stopAddingMembers`. */
export function withParent(
  type: object,
  object: object,
  construct: () => unknown,
): { reachedSuper: boolean } {
  if (!parents.has(type)) {
    const parent = Reflect.getPrototypeOf(type);
    if (!Reflect.setPrototypeOf(type, Adopt))
      throw new Error("it is an instance of a frozen class with private members");
    parents.set(type, parent);
  }
  Object.assign(call, { target: object, reachedSuper: false });
  try {
    construct();
    return { reachedSuper: call.reachedSuper };
  } finally {
    call.target = undefined;
  }
}

/** The parent that a class has, stand-ins apart. */
export function parentOf(type: object): object | null {
  return parents.has(type) ? parents.get(type)! : Reflect.getPrototypeOf(type);
}

/** A base class makes a new object. A derived one adds its members to `object`. */
export function addPrivateMembers({ type, derived }: CellClass, object: object = {}): object {
  const patterns = sourceOf(type)?.header.patterns;
  const construct = (): unknown => probing(() => Reflect.construct(type, probeArguments(patterns)));
  if (!derived) return construct() as object;
  withParent(type, object, construct);
  return object;
}

/** Call it before any other code can run. */
export function stopAddingMembers(): void {
  for (const [type, parent] of parents) Reflect.setPrototypeOf(type, parent);
  parents.clear();
  inspector.stopDebugging();
}

/** The private methods of a class, which only an instance can show. They count down from -1 as members. */
export function privateMethods(owner: CellClass): object[] {
  try {
    const methods = owner.methods?.(owner.has && addPrivateMembers(owner), owner.type) ?? [];
    methods.forEach((method, index) => cellMembers.set(method, { owner, index: ~index }));
    return methods;
  } finally {
    stopAddingMembers();
  }
}

/** For a private method that has left its class, as `this.#run.bind(this)` does. */
export function findPrivateMethod(fn: object): boolean {
  return classesWithPrivates().some((owner) => owner.methods && privateMethods(owner).includes(fn));
}

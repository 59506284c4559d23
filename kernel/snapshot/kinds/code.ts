/** Functions and classes. */
import type { Header } from "../../compile";
import { privateMethods } from "../private-state/private-members";
import {
  capturesOf,
  finishFunction,
  rebuildFunction,
  type Source,
  sourceIn,
  sourceOf,
} from "../functions/closures";
import { ownValue } from "../v8/natives";
import { cellClasses, cellMembers, homes } from "../functions/compiler-hooks";
import { isStandIn } from "../restore/stand-ins";
import { copyableOf, noteCopy, originOf } from "../libraries/origins";
import { type Blueprint, type Kind, original, type Sink } from "./kind";

/** For a function that no cell compiled, the shape holds the header. */
function plannedSource(plan: Blueprint): Source {
  const text = plan.slot(0) as string;
  return { text, header: (plan.shape.info as Header | undefined) ?? sourceIn(text)!.header };
}

/** V8 gives a sloppy function its own `arguments` and `caller`, which describe the call stack. */
function keys(fn: object): (string | symbol)[] {
  const isMagic = (key: string | symbol): boolean =>
    (key === "arguments" || key === "caller") &&
    !Reflect.getOwnPropertyDescriptor(fn, key)!.configurable;
  return Reflect.ownKeys(fn).filter((key) => !isMagic(key));
}

const prototype = (): object => Function.prototype;

/** Writes the slots of a function whose source is known. */
export function readClosure(
  fn: object,
  out: Sink,
  { text, header }: Source,
  captured = capturesOf(fn, header),
): void {
  out.value(text);
  out.value(homes.get(fn));
  for (const value of captured) out.value(value);
}

/** Slots: the text, the object that `super` starts from, and the captures. */
export const closure: Kind<object> = {
  prototype,
  keys,
  read(fn, out, info) {
    const copy = info ? copyableOf(fn) : undefined;
    if (copy) readClosure(fn, out, copy, copy.captured);
    else if (!info) readClosure(fn, out, sourceOf(fn)!);
  },
  create: (plan) => rebuildFunction(plannedSource(plan), (k) => plan.slot(2 + k)),
  write(fn, [text, home, ...captured], { info }) {
    finishFunction(fn, captured, home);
    if (info) noteCopy(fn, { text: text as string, header: info as Header, captured });
  },
};

/** Slots: the text, the number of computed keys, those keys, and the captures. */
export const classKind: Kind<object> = {
  prototype,
  keys,
  read(type, out) {
    const { text, header } = sourceOf(type)!;
    const { keys } = cellClasses.get(type)!;
    for (const value of [text, keys.length, ...keys, ...capturesOf(type, header)]) out.value(value);
  },
  create(plan) {
    const keys = Array.from(
      { length: plan.slot(1) as number },
      (_, at) => plan.slot(2 + at) as PropertyKey,
    );
    return rebuildFunction(plannedSource(plan), (k) => plan.slot(2 + keys.length + k), { keys });
  },
  write: (type, slots) => finishFunction(type, slots.slice(2 + (slots[1] as number)), undefined),
};

/** A class's prototype or method, which comes into being with the class. Of a library's class, only the prototype is one. Slots: the class, and which member. */
export const member: Kind<object> = {
  prototype: (info) => (info === "prototype" ? Object : Function).prototype,
  read(value, out) {
    const found = cellMembers.get(value);
    out.value(found?.owner.type ?? ownValue(value, "constructor"));
    out.value(found?.index ?? 0);
  },
  create(plan) {
    const type = plan.slot(0) as object;
    const owner = cellClasses.get(type);
    if (!owner && plan.shape.foreign && !isStandIn(type)) return ownValue(type, "prototype");
    if (!owner) throw new Error("it needs a class that is lost");
    const index = plan.slot(1) as number;
    return index < 0 ? privateMethods(owner)[~index] : owner.members[index];
  },
};

const bind = original<object>(Function.prototype, "bind");

/** Slots: the target, `this`, and the arguments. */
export const bound: Kind<object> = {
  prototype,
  read(fn, out) {
    const origin = originOf(fn);
    if (origin.type === "bound") for (const value of origin.slots) out.value(value);
  },
  create(plan) {
    const [target, ...rest] = Array.from({ length: plan.slotCount }, (_, at) => plan.slot(at));
    if (typeof target !== "function")
      throw new Error("it holds a bound function whose target is lost");
    return bind(target, ...rest);
  },
};

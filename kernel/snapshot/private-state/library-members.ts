/**
 * Gives objects the private members of library classes. Only a constructor can do that, and it does
 * so before its own code runs. So it is called in a way that makes that code throw at once, and the
 * object is taken from it.
 */
import { parentOf, withParent } from "./private-members";
import { rawText } from "../v8/natives";
import { receiverOf } from "../v8/breakpoints";
import type { Constructor } from "../functions/compiler-hooks";

const revoked = Proxy.revocable(() => undefined, {});
revoked.revoke();
/** Any use of the first throws. The others are for a constructor that reads its arguments before `super()`. */
const ARGUMENTS = [Array.from({ length: 8 }, () => revoked.proxy), [], [{}, {}, {}]];

/** The private names in a class's text, if it uses any. A few may be something else. */
export function privateNamesOf(type: object): string[] | undefined {
  const text = rawText(type);
  if (!/^class\b/.test(text) || !/\.\s*#|#[\w$]+\s+in\b/.test(text)) return undefined;
  return text.match(/#[\p{ID_Continue}$]+/gu) ?? undefined;
}

/** An object with the private members of `type` and its ancestors. `plain` makes one that has none. A callable one was returned by a base class, and so lacks that one's members. */
export function addLibraryMembers(
  type: Constructor,
  plain: () => object,
  isCallable: boolean,
): object {
  const chain: Constructor[] = [];
  for (let at = type; typeof at === "function"; at = parentOf(at) as Constructor) {
    if (privateNamesOf(at)) chain.unshift(at);
  }
  let object: object | undefined;
  for (const link of chain) {
    const isBase = parentOf(link) === Function.prototype;
    if (isBase && isCallable) continue;
    object = isBase ? startInstance(link, type) : extendInstance(link, type, object ?? plain());
    if (!object)
      throw new Error(
        `it is an instance of ${link.name}, whose private members cannot be made (see TM.register)`,
      );
  }
  return object ?? plain();
}

/** A prototype that stops a constructor at its first assignment to `this`. */
function tripwire({ prototype }: Constructor, caught?: (object: object) => void): object {
  return new Proxy(prototype as object, {
    set(_target, _key, _value, receiver: object) {
      caught?.(receiver);
      throw new Error("stopped");
    },
  });
}

function quietly(type: Constructor, args: unknown[], target: object = type): object | undefined {
  try {
    return Reflect.construct(type, args, target as Constructor);
  } catch {
    return undefined;
  }
}

/** Field initialisers may use the methods of `subclass`. */
function startInstance(type: Constructor, subclass: Constructor): object | undefined {
  let instance: object | undefined;
  function Target(): void {}
  const prototype = (Target.prototype = tripwire(subclass, (object) => (instance ??= object)));
  const construct = (): unknown => quietly(type, ARGUMENTS[0], Target);
  const returned = construct() as object | undefined;
  // A constructor may return some other object, such as one from a cache.
  if (returned && Reflect.getPrototypeOf(returned) === prototype) return returned;
  return instance ?? receiverOf(type, construct);
}

function extendInstance(
  type: Constructor,
  subclass: Constructor,
  object: object,
): object | undefined {
  Reflect.setPrototypeOf(object, tripwire(subclass));
  const isBranded = ARGUMENTS.some(
    (args) => withParent(type, object, () => quietly(type, args)).reachedSuper,
  );
  return isBranded ? object : undefined;
}

import { INTRINSICS, isObject } from "../../../snapshot";

/** The globals beside JavaScript's own that code can name and still count as contained. */
const HELPERS = "console performance URL URLSearchParams TextEncoder TextDecoder TM display";

function describe(holders: readonly object[]): unknown[] {
  const facts: unknown[] = [];
  for (const holder of holders) {
    facts.push(Reflect.getPrototypeOf(holder), Reflect.isExtensible(holder));
    for (const key of Reflect.ownKeys(holder)) {
      const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key)!;
      facts.push(key, value, get, set);
    }
  }
  return facts;
}

/** Notes the properties of the built-in objects. Returns a function that tells whether they are still so. */
export function watchBuiltIns(): () => boolean {
  const helpers = HELPERS.split(" ").map((name): unknown => Reflect.get(globalThis, name));
  const holders = [...INTRINSICS.values(), ...helpers]
    .filter((value) => isObject(value) && value !== globalThis)
    .flatMap((value): unknown[] => [value, (value as { prototype?: object }).prototype])
    .filter(isObject);
  const before = describe(holders);
  return () => {
    const now = describe(holders);
    return now.length === before.length && now.every((fact, at) => Object.is(fact, before[at]));
  };
}

/** Checks the options of `TM`'s history calls. */
import { isCount, isDictionary, type Rule } from "../../../api/values";

/** The rule for an option that is on or off. */
export const SWITCH: Rule = ["true or false", (value) => typeof value === "boolean"];
/** The rule for an offset or a limit. */
export const COUNT: Rule = ["a whole number from 0 up", isCount];

/** Returns a copy of the options. Throws if one is unknown or of the wrong kind. */
export function checkOptions<T>(call: string, options: unknown, rules: Record<keyof T, Rule>): T {
  const names = Object.keys(rules);
  if (options === undefined) return {} as T;
  if (!isDictionary(options))
    throw new TypeError(`The options of ${call} are an object: { ${names.join(", ")} }.`);
  const given = Object.entries(options);
  for (const [name, value] of given) {
    if (!names.includes(name))
      throw new TypeError(
        `${call} has no option ${name}. It has ${names.slice(0, -1).join(", ")} and ${names.at(-1)}.`,
      );
    const [wanted, holds] = rules[name as keyof T];
    if (value !== undefined && !holds(value))
      throw new TypeError(`The option ${name} is ${wanted}.`);
  }
  return Object.fromEntries(given) as T;
}

/** For a call that has no options: throws if it was given some. What `map` passes to a callback is none. */
export function refuseOptions(call: string, options: unknown): void {
  if (typeof options !== "object" || options === null) return;
  if (Object.getPrototypeOf(options) !== Object.prototype) return;
  const [name] = Object.keys(options);
  if (name !== undefined) throw new TypeError(`${call} has no option ${name}. It takes none.`);
}

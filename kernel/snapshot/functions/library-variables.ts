/** Reaches the variables that a library's function captures, though no compiler gave it a probe. */
import { hasPlainConstructor } from "../../compile/libraries";
import { evaluateInside } from "../v8/breakpoints";
import { scopesOf } from "../v8/inspector";
import { isNative, natives, ownValue, rawText } from "../v8/natives";
import {
  type Access,
  type CapturedVariable,
  knownVariables,
  LiveVariable,
} from "./captured-variables";

type Scopes = readonly Record<string, unknown>[];

/** The places in scripts where a breakpoint is known to see these names. */
const checkedSites = new Set<string>();

/** The value of a name in the innermost scope that has it. */
export function lookUp(scopes: Scopes, name: string): unknown {
  return scopes.find((scope) => name in scope)?.[name];
}

/**
 * The variables of these names around a function or class, each left marked. Undefined if they cannot
 * be reached. `read` gives its scopes, and is called once the known variables are marked.
 */
export function variablesAround(
  fn: object,
  names: readonly string[],
  read: () => Scopes = () => scopesOf(fn),
): CapturedVariable[] | undefined {
  const script = natives().scriptIdOf(fn);
  const keys = names.map((name) => `${script} ${name}`);
  for (const key of keys) knownVariables.markAll(key);
  const scopes = read();
  const seen = names.map((name) => lookUp(scopes, name));
  if (seen.every((value) => knownVariables.isMark(value))) return seen;

  const reads = names.map((name, k) => `__k===${k}?${name}:__k===${~k}?${name}=__v:`);
  for (const entry of entriesOf(fn)) {
    const access = evaluateInside(entry, `(__k,__v)=>${reads.join("")}0`) as Access | undefined;
    const site = [...natives().definitionOf(entry), ...names].join();
    if (!access || !(checkedSites.has(site) || reachesScopes(fn, access, names))) continue;
    checkedSites.add(site);
    return names.map((_, k) => knownVariables.of(access, k, keys[k]));
  }
  return undefined;
}

/** Where the breakpoint stopped, a local variable may have hidden a captured one. */
function reachesScopes(fn: object, access: Access, names: readonly string[]): boolean {
  const variables = names.map((_, k) => new LiveVariable(access, k));
  const before = variables.map(({ value }) => value);
  try {
    for (const variable of variables) variable.value = variable;
    const scopes = scopesOf(fn);
    // A variable whose declaration has not run can be neither written nor seen.
    return names.every((name, k) => lookUp(scopes, name) === variables[k] || isUnset(access, k));
  } finally {
    variables.forEach((variable, k) => (variable.value = before[k]));
  }
}

function isUnset(access: Access, k: number): boolean {
  try {
    access(k);
    return false;
  } catch (error) {
    return /before initialization/.test((error as Error).message);
  }
}

/** The value of `expression` inside a function, or inside the body of a class. */
export function evaluateAround(fn: object, expression: string): unknown {
  for (const entry of entriesOf(fn)) {
    const value = evaluateInside(entry, expression);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** The functions through which the scope of `fn` can be entered. Constructing a class would run its field initialisers. */
function* entriesOf(fn: object): Iterable<object> {
  const text = rawText(fn);
  if (!/^class\b/.test(text)) return yield fn;
  const script = natives().scriptIdOf(fn);
  for (const holder of [ownValue(fn, "prototype") as object, fn]) {
    for (const key of Reflect.ownKeys(holder)) {
      const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key)!;
      for (const member of [value, get, set]) {
        if (
          typeof member !== "function" ||
          isNative(member) ||
          natives().scriptIdOf(member) !== script
        )
          continue;
        if (!/^class\b/.test(rawText(member)) && text.includes(rawText(member))) yield member;
      }
    }
  }
  if (hasPlainConstructor(text)) yield fn;
}

const properties = new WeakMap<object, Map<string, CapturedVariable>>();

/** A data property, such as a static field of a library's class, as a variable. */
export function propertyVariable(holder: object, key: string): CapturedVariable {
  const known = properties.get(holder) ?? new Map<string, CapturedVariable>();
  properties.set(holder, known);
  const access: Access = (k, value) =>
    k === 0 ? ownValue(holder, key) : Reflect.defineProperty(holder, key, { value });
  if (!known.has(key)) known.set(key, new LiveVariable(access, 0));
  return known.get(key)!;
}

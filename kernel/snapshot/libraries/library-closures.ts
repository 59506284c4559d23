/** Reads what one closure or class of a library's captures. */
import { types } from "node:util";
import type { Header } from "../../compile";
import type { Capture, Definition, PortableText, Range } from "../../compile/libraries";
import { type CapturedVariable, readCapture } from "../functions/captured-variables";
import { lookUp, variablesAround } from "../functions/library-variables";
import { isObject } from "../special-objects";
import { evaluateInside } from "../v8/breakpoints";
import { inspector, scopesOf, scriptOf } from "../v8/inspector";
import { isNative, natives, ownValue, rawText } from "../v8/natives";
import { claimSighted } from "./addresses";
import type { Copyable } from "./origins";
import { locateCapture, placeOf, searchModuleOf, urlOfScript } from "./search";

/** The parameters of the function that Node wraps a CommonJS module in. */
const WRAPPER = /^(exports|require|module|__filename|__dirname)$/;

/**
 * Reading a closure reads every variable around it. An interpreter has thousands of closures among
 * thousands of variables, so one scan gives up on such a script after a few seconds' worth.
 */
const MOST_VARIABLES_READ = 1_500_000;
const LARGE_SCOPE = 1000;

/** By script, going by the first closure that was read. */
const scopeSizes = new Map<number, number>();

/** The class whose definition made each method, once a scan has met that class. */
const methodOwners = new WeakMap<object, object>();

/** Variables that no function of the library's own shares. */
const privateVariables = new WeakSet<CapturedVariable>();

export interface Captured {
  constants: [Capture, unknown][];
  variables: [Capture, CapturedVariable][];
}

/** Undefined if a variable cannot be reached. Whatever the library's own functions share is given an address. */
export function capturedBy(fn: object, { captures }: Definition): Captured | undefined {
  const isVariable = ({ name, isMutable, scope }: Capture): boolean =>
    isMutable && (scope !== undefined || !WRAPPER.test(name));
  let scopes: Record<string, unknown>[] | undefined;
  const read = (): Record<string, unknown>[] => {
    scopes = scopesOf(fn);
    const script = natives().scriptIdOf(fn);
    if (!scopeSizes.has(script))
      scopeSizes.set(
        script,
        scopes.reduce((sum, scope) => sum + Object.keys(scope).length, 0),
      );
    if (scopeSizes.get(script)! > LARGE_SCOPE) inspector.variablesRead += scopeSizes.get(script)!;
    return scopes;
  };
  const isCostly = (scopeSizes.get(natives().scriptIdOf(fn)) ?? 0) > LARGE_SCOPE;
  if (isCostly && inspector.variablesRead > MOST_VARIABLES_READ) return undefined;
  // A name that the script does not declare is a global's, unless the script is that of an `eval`.
  const isAround = ({ name, scope }: Capture): boolean =>
    scope !== undefined || (scopes ?? read()).some((found) => name in found);
  const around = captures.filter((capture) => capture.name !== "arguments" && isAround(capture));
  const mutable = around.filter(isVariable);
  const variables =
    mutable.length > 0
      ? variablesAround(
          fn,
          mutable.map(({ name }) => name),
          read,
        )
      : [];
  if (!variables) return undefined;

  const captured: Captured = {
    constants: around
      .filter((c) => !isVariable(c))
      .map((c) => [c, lookUp(scopes ?? read(), c.name)]),
    variables: mutable.map((capture, at) => [capture, variables[at]]),
  };
  for (const [capture, variable] of captured.variables) {
    if (privateVariables.has(variable) || placeOf(variable)) continue;
    if (!locateCapture(fn, capture, variable, true)) privateVariables.add(variable);
  }
  for (const [capture, value] of captured.constants) {
    if (
      (isObject(value) || (typeof value === "symbol" && Symbol.keyFor(value) === undefined)) &&
      !placeOf(value)
    )
      locateCapture(fn, capture, value, false);
  }
  return captured;
}

/** Undefined if some of the closure's state cannot be seen. */
export function readClosure(
  fn: object,
  definition: Definition,
  portable: PortableText,
): Copyable | undefined {
  const captured = capturedBy(fn, definition);
  if (!captured) return undefined;
  const { kind, strict, home, owner, usesThis, captures } = definition;
  const fixed = new Map(captured.constants.map(([{ name }, value]) => [name, value]));
  let obstacle = definition.obstacle ?? portable.obstacle ?? strayConstant(fn, captured);

  for (const name of [
    usesThis && "this",
    captures.some((c) => c.name === "arguments") && "arguments",
  ]) {
    if (!name) continue;
    const found = evaluateInside(fn, `()=>${name}`) as (() => unknown) | undefined;
    if (!found) return undefined;
    fixed.set(name, readCapture(found, 0));
  }
  if (portable.isDerived) fixed.set("this", parentOfClass(fn));
  if (kind === "class") noteMethods(fn);
  if (owner) {
    const type = methodOwners.get(fn) ?? findClass(fn, owner, fixed.values());
    if (type) fixed.set("#", type);
    else obstacle ??= "it uses the private members of a class that cannot be found";
  }
  const shared = captured.variables.map(([{ name }]) => name);
  const header: Header = {
    kind,
    strict,
    fixed: [...fixed.keys()],
    shared: shared.length > 0 ? shared : undefined,
    home,
    obstacle,
  };
  const values = [...fixed.values(), ...captured.variables.map(([, variable]) => variable)];
  return { type: "source", text: portable.text, header, captured: values };
}

/** An object that a whole module shares must stay the module's own. A copy is right only in this process. */
function strayConstant(fn: object, { constants }: Captured): string | undefined {
  if (!urlOfScript(scriptOf(fn) ?? "").startsWith("file:")) return undefined;
  for (const [{ name, scope }, value] of constants) {
    if (typeof value !== "object" || value === null || scope?.runsOnce === false || placeOf(value))
      continue;
    searchModuleOf(fn, () => (claimSighted(value), placeOf(value) !== undefined));
    if (!placeOf(value) && !types.isRegExp(value))
      return `it shares ${name} with the rest of its library`;
  }
  return undefined;
}

function parentOfClass(type: object): object | null {
  const parent = Reflect.getPrototypeOf(type);
  return parent === Function.prototype ? null : parent;
}

function noteMethods(type: object): void {
  for (const holder of [type, ownValue(type, "prototype") as object]) {
    for (const key of Reflect.ownKeys(holder)) {
      const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key)!;
      for (const member of [value, get, set]) {
        if (typeof member === "function" && member !== type && !methodOwners.has(member))
          methodOwners.set(member, type);
      }
    }
  }
}

/** The class written at `range` that one of these values is, derives from or is an instance of. */
function findClass(
  fn: object,
  { start, end }: Range,
  values: Iterable<unknown>,
): object | undefined {
  const script = natives().scriptIdOf(fn);
  const isIt = (type: unknown): type is object => {
    if (typeof type !== "function" || isNative(type)) return false;
    const [id, position] = natives().definitionOf(type);
    return id === script && position >= start && position < end && /^class\b/.test(rawText(type));
  };
  for (const value of values) {
    for (let at = value; isObject(at) && !types.isProxy(at); at = Reflect.getPrototypeOf(at)) {
      const type = typeof at === "function" ? at : ownValue(at, "constructor");
      if (isIt(type)) return type;
    }
  }
  return undefined;
}

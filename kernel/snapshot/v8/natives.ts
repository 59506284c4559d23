/** The quick questions that V8 can answer about an object, none of which runs user code. */
import { setFlagsFromString } from "node:v8";
import { runInThisContext } from "node:vm";

interface Natives {
  /** Whether two objects, neither a proxy, have the same hidden class. */
  sameMap(a: object, b: object): boolean;
  /** Whether the hidden class settles the object's keys, attributes and private names. */
  isFast(object: object): boolean;
  /** Whether elements are in a table, where each may have its own attributes or a getter. */
  isSparse(object: object): boolean;
  /** The id of the script that defines a function, which must not be native, and an offset in its text. */
  definitionOf(fn: object): [script: number, position: number];
  /** Negative for a function with no script. */
  scriptIdOf(fn: object): number;
  scriptSourceOf(fn: object): string;
}

let compiled: Natives | undefined;

export function natives(): Natives {
  if (compiled) return compiled;
  // The flag stays on, since V8 parses a function again after dropping its bytecode.
  setFlagsFromString("--allow-natives-syntax");
  return (compiled = runInThisContext(`({
    sameMap: (a, b) => %HaveSameMap(a, b),
    isFast: (o) => %HasFastProperties(o) && !%HasDictionaryElements(o),
    isSparse: (o) => %HasDictionaryElements(o),
    definitionOf: (f) => [%FunctionGetScriptId(f), %FunctionGetScriptSourcePosition(f)],
    scriptIdOf: (f) => %FunctionGetScriptId(f),
    scriptSourceOf: (f) => %FunctionGetScriptSource(f),
  })`) as Natives);
}

const sourceOf = Function.prototype.toString;

/** The text that V8 compiled, with the compiler's marks. */
export function rawText(fn: object): string {
  return Reflect.apply(sourceOf, fn, []);
}

export function isNative(fn: object): boolean {
  return /\{ \[native code\] \}$/.test(rawText(fn).slice(-20));
}

/** A data property of the object itself. No getter runs. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return Reflect.getOwnPropertyDescriptor(object, key)?.value;
}

/** A module's namespace throws for an export whose declaration has not run. */
export function describeProperty(holder: object, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    return Reflect.getOwnPropertyDescriptor(holder, key);
  } catch {
    return undefined;
  }
}

/** Whether an object, which is no proxy, is a struct or an array of WebAssembly's. V8 ends the process if a native is given one. */
export function isWasmObject(object: object): boolean {
  if (Reflect.getPrototypeOf(object) !== null || Reflect.isExtensible(object)) return false;
  try {
    return !Reflect.preventExtensions(object);
  } catch {
    return true;
  }
}

/** Whether a function is one of the kernel's own, which are all in one script. */
export function isKernelCode(fn: object): boolean {
  return natives().scriptIdOf(fn) === natives().scriptIdOf(isKernelCode);
}

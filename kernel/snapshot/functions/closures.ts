/** Reads and rebuilds the functions and classes that cells define. */
import { types } from "node:util";
import { runInThisContext } from "node:vm";
import { factoryScript, type Header, readHeader, storedText } from "../../compile";
import {
  type Access,
  CapturedVariable,
  knownVariables,
  readCapture,
  RebuiltVariable,
} from "./captured-variables";
import { evaluateAround } from "./library-variables";
import { rawText } from "../v8/natives";
import { type CellClass, cellClasses, homes, probeArguments, probing } from "./compiler-hooks";

/** A function's stored text, and what the compiler said of it. */
export interface Source {
  text: string;
  header: Header;
}

type Factory = (
  self: unknown,
  home: object | null,
  ...boxes: CapturedVariable[]
) => [object, (fixed: unknown[]) => void];

/** The class whose private names or `super` a function uses. */
type Owner = Pick<CellClass, "type" | "evaluate">;

const MOST_CACHED = 10_000;
const sources = new Map<string, Source | undefined>();
const factories = new Map<string, Factory>();
const scripts: { script: string; text: string }[] = [];
const classFactories = new WeakMap<Owner, Map<string, Factory>>();
const libraryOwners = new WeakMap<object, Owner>();
const captures = new WeakMap<object, { access?: Access; boxes: CapturedVariable[] }>();
const unfinished = new WeakMap<object, (fixed: unknown[], home: unknown) => void>();

const { then } = Promise.prototype;
const nextOf = (fn: object): (() => unknown) => Object.getPrototypeOf(fn).prototype.next;
const [next, asyncNext] = [nextOf(function* () {}), nextOf(async function* () {})];

/** Undefined unless a cell compiled the function. */
export function sourceOf(fn: object): Source | undefined {
  return sourceIn(rawText(fn));
}

export function sourceIn(raw: string): Source | undefined {
  if (!raw.includes("/*@tm")) return undefined;
  if (!sources.has(raw)) {
    if (sources.size >= MOST_CACHED) sources.clear();
    const header = readHeader(raw);
    sources.set(raw, header && { text: storedText(raw), header });
  }
  return sources.get(raw);
}

/** The values of `header.fixed`, then the boxes of `header.shared`. */
export function capturesOf(fn: object, header: Header): unknown[] {
  const { fixed = [], shared = [] } = header;
  if (fixed.length + shared.length === 0) return [];
  const known = captures.get(fn);
  const access = known?.access ?? cellClasses.get(fn)?.access ?? probe(fn, header);
  const boxes =
    known?.boxes ?? shared.map((name, at) => knownVariables.of(access, fixed.length + at, name));
  if (!known?.access) captures.set(fn, { access, boxes });
  return [...fixed.map((_, k) => readCapture(access, k)), ...boxes];
}

function probe(fn: object, { patterns }: Header): Access {
  return probing(() => {
    let result: unknown = Reflect.apply(fn as () => unknown, undefined, probeArguments(patterns));
    if (types.isGeneratorFunction(fn))
      result = Reflect.apply(types.isAsyncFunction(fn) ? asyncNext : next, result, []);
    if (types.isPromise(result)) void Reflect.apply(then, result, [undefined, () => undefined]);
  }) as Access;
}

/**
 * Makes a function again, with none of the user's code run. `capture(k)` is asked only for what must
 * exist first; `finishFunction` supplies the rest, which may lead back to the function.
 */
export function rebuildFunction(
  { text, header }: Source,
  capture: (k: number) => unknown,
  options: { keys?: PropertyKey[]; exposeLocals?: boolean } = {},
): object {
  if (header.obstacle)
    throw new Error(`it holds a function that cannot be made again: ${header.obstacle}`);
  const { fixed = [], shared = [] } = header;
  const take = (name: string): unknown =>
    fixed.includes(name) ? capture(fixed.indexOf(name)) : undefined;
  const owner = fixed.includes("#") ? ownerOf(take("#"), text) : undefined;
  if (fixed.includes("#") && !owner) throw new Error("it holds a function whose class is lost");
  const boxes = shared.map((name, at) => {
    const found = capture(fixed.length + at) as object;
    // A variable that is lost says so itself.
    const box = CapturedVariable.is(found) ? found : new RebuiltVariable();
    knownVariables.remember(box, name);
    return box;
  });

  let home: object | undefined = header.home === "static" ? owner?.type : owner?.type.prototype;
  const self = take("this");
  const factory = factoryFor(text, header, owner, options.exposeLocals);
  const standIn = header.home ? superOf(() => home!) : null;
  const make = (): ReturnType<Factory> => factory(self, standIn, ...boxes);
  const [made, fill] = probing(make, options.keys) as ReturnType<Factory>;
  const fn = header.kind === "method" ? onlyMethod(made) : made;
  if (boxes.length > 0) captures.set(fn, { boxes });
  unfinished.set(fn, (values, objectHome) => {
    fill(values);
    if (header.home === "object" && objectHome) homes.set(fn, (home = objectHome as object));
  });
  return fn;
}

/** The script that runs under this name in stack traces, and the stored text in it. */
export function rebuiltScript(filename: string): { script: string; text: string } | undefined {
  return scripts[Number(/^restored-(\d+)$/.exec(filename)?.[1])];
}

/** Does nothing to a function that was not just rebuilt. */
export function finishFunction(fn: object, captured: unknown[], home: unknown): void {
  unfinished.get(fn)?.(captured, home);
  unfinished.delete(fn);
}

function ownerOf(type: unknown, text: string): Owner | undefined {
  if (typeof type !== "function" || !/^class\b/.test(rawText(type))) return undefined;
  if (cellClasses.has(type)) return cellClasses.get(type);
  const owner = libraryOwners.get(type) ?? { type: type as Owner["type"] };
  libraryOwners.set(type, owner);
  if (text.includes("#"))
    owner.evaluate ??= evaluateAround(type, "__c=>eval(__c)") as Owner["evaluate"];
  return owner;
}

function factoryFor(
  text: string,
  header: Header,
  owner: Owner | undefined,
  exposeLocals = false,
): Factory {
  // Private names exist only inside their class, so that is where the code is evaluated.
  const evaluate = owner?.evaluate ?? runInThisContext;
  const compile = (): Factory => {
    const script = factoryScript(text, header, exposeLocals);
    return evaluate(
      `${script}\n//# sourceURL=restored-${scripts.push({ script, text }) - 1}`,
    ) as Factory;
  };
  if (exposeLocals) return compile();
  if (owner && !classFactories.has(owner)) classFactories.set(owner, new Map());
  const cache = owner ? classFactories.get(owner)! : factories;
  if (!cache.has(text)) {
    if (cache.size >= MOST_CACHED) cache.clear();
    cache.set(text, compile());
  }
  return cache.get(text)!;
}

function onlyMethod(holder: object): object {
  const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, Reflect.ownKeys(holder)[0])!;
  return value ?? get ?? set;
}

/** A method is tied to the literal that made it, so a rebuilt one reaches `super` through this. */
function superOf(home: () => object): object {
  const parent = (): object => Reflect.getPrototypeOf(home())!;
  return new Proxy(
    {},
    {
      get: (_, key, receiver) => Reflect.get(parent(), key, receiver),
      set: (_, key, value, receiver) => Reflect.set(parent(), key, value, receiver),
    },
  );
}

/** A twin of a cell's function that hands `__tm.locals` its top-level declarations. Others come back as they are. */
export function exposingLocals(fn: object): object {
  const source = sourceOf(fn);
  if (source?.header.kind !== "function" || source.header.obstacle) return fn;
  let captured: unknown[];
  try {
    captured = capturesOf(fn, source.header);
  } finally {
    knownVariables.unmark();
  }
  const twin = rebuildFunction(source, (k) => captured[k], { exposeLocals: true });
  finishFunction(twin, captured, undefined);
  return twin;
}

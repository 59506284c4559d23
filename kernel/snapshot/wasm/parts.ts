/** Notes how each WebAssembly object was made, which it does not tell afterwards. */
import { ADDED_EXPORT, exportAllState } from "./binary";

type Import = [module: string, name: string, value: unknown];
type Exports = Record<string, object>;

/** The part of the standard interface that is used here. Node's types leave it out. */
interface Api {
  Module: (new (bytes: unknown, options?: unknown) => object) &
    Record<
      "imports" | "exports",
      (module: object) => { module: string; name: string; kind: string }[]
    >;
  Instance: new (module: object, imports?: unknown) => { exports: Exports };
  Memory: new (descriptor: unknown) => Memory;
  Table: new (descriptor: unknown) => Table;
  Global: new (descriptor: unknown, value?: unknown) => { value: unknown };
  compile(bytes: unknown, options?: unknown): Promise<object>;
  instantiate(source: unknown, imports?: unknown, options?: unknown): Promise<unknown>;
}

export interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): number;
}

export interface Table {
  length: number;
  get(index: number): unknown;
  set(index: number, value: unknown): void;
  grow(count: number, value?: unknown): number;
}

export type Part =
  | { type: "module"; bytes: Buffer }
  /** `state` are the memories, tables and mutable globals that it defines. */
  | {
      type: "instance";
      module: object;
      imports: Import[];
      exports: Exports;
      state: object[];
      isFromLoad: boolean;
    }
  /** `made` is the name of the export, or with no instance the constructor's descriptor as JSON. */
  | { type: "function" | "tag" | "memory" | "global"; instance?: object; made: string }
  /** `replaced` holds what was at each index that JavaScript has set. `filledBy` first imported it. */
  | {
      type: "table";
      instance?: object;
      made: string;
      replaced: Map<number, unknown>;
      filledBy?: object;
    }
  /** A function that only a table leads to. */
  | { type: "element"; table: object; index: number }
  | { type: "buffer"; memory: Memory };

export const api = Reflect.get(globalThis, "WebAssembly") as unknown as Api;
const { Module, Instance, Memory, Table, Global, compile, instantiate } = api;
const { imports: importsOf, exports: exportsOf } = Module;

export function isMutable(global: { value: unknown }): boolean {
  try {
    const { value } = global;
    global.value = value;
    return true;
  } catch (error) {
    // A vector cannot be read either, which then fails the save of its instance.
    return !/immutable/.test((error as Error).message);
  }
}

class WasmParts {
  /** How many modules are loading. An instance that one makes serves all of its objects. */
  loads = 0;
  /** Whether any instance has been made. */
  isInUse = false;
  readonly #parts = new WeakMap<object, Part>();
  /** The instance behind each `exports` object. */
  readonly #exporters = new WeakMap<object, object>();
  #memories: WeakRef<Memory>[] = [];

  of(value: object): Part | undefined {
    return this.#parts.get(value);
  }

  /** Whether a value is a memory, or an instance that has one, its exports or one of them. */
  leadsToMemory(value: object): boolean {
    const part = this.#parts.get(this.#exporters.get(value) ?? value);
    if (part?.type === "function" && part.instance) return this.leadsToMemory(part.instance);
    if (part?.type !== "instance") return part?.type === "memory" || part?.type === "buffer";
    const held = [...part.state, ...part.imports.map(([, , imported]) => imported as object)];
    return held.some((each) => this.#parts.get(each)?.type === "memory");
  }

  /** Notes a buffer as a part if it is a memory's at the moment. */
  ofBuffer(buffer: object): Part | undefined {
    this.#memories = this.#memories.filter((reference) => reference.deref());
    const memory = this.#memories
      .map((reference) => reference.deref()!)
      .find((found) => found.buffer === buffer);
    if (memory) this.#parts.set(buffer, { type: "buffer", memory });
    return this.#parts.get(buffer);
  }

  /** Call before any library loads. */
  install(): void {
    const construct = <T extends object>(
      Type: T,
      make: (args: unknown[], create: (...args: unknown[]) => never) => object,
    ): T =>
      new Proxy(Type, {
        construct: (target, args, newTarget) =>
          make(
            args,
            (...given) => Reflect.construct(target as Function, given, newTarget) as never,
          ),
      });
    const describe =
      (type: "memory" | "table" | "global") =>
      (args: unknown[], create: (...args: unknown[]) => object) =>
        this.#note(
          create(...args),
          type,
          undefined,
          JSON.stringify(args[0], (_, value) =>
            typeof value === "bigint" ? String(value) : value,
          ),
        );
    const parts = this.#parts;
    const { get, set } = Table.prototype as Table;

    Object.assign(api, {
      Module: construct(Module, (args, create) => {
        const bytes = editedBytes(args);
        return bytes ? this.#noteModule(create(bytes), bytes) : create(...args);
      }),
      Instance: construct(Instance, ([module, given], create) => {
        const imports = this.#readImports(module as object, given);
        return imports
          ? this.#noteInstance(create(module, toObject(imports)), module as object, imports)
          : create(module, given);
      }),
      Memory: construct(Memory, describe("memory")),
      Table: construct(Table, describe("table")),
      Global: construct(Global, describe("global")),
      compile: async (...args: [unknown]) => {
        const bytes = editedBytes(args);
        return bytes ? this.#noteModule(await compile(bytes), bytes) : compile(...args);
      },
      instantiate: async (source: unknown, given?: unknown, ...options: []) => {
        if (source instanceof Module) return this.#instantiate(source, given);
        const module = await api.compile(source, ...options);
        return { module, instance: await this.#instantiate(module, given) };
      },
    });
    Module.exports = (module) =>
      exportsOf(module).filter(({ name }) => !name.startsWith(ADDED_EXPORT));
    Object.assign(Table.prototype, {
      get(this: Table, index: number): unknown {
        const value = get.call(this, index);
        const part = typeof value === "function" && !parts.has(value) ? parts.get(this) : undefined;
        if (part?.type === "table" && !part.replaced.has(index) && holdsFunctions(this))
          parts.set(value as object, { type: "element", table: this, index });
        return value;
      },
      set(this: Table, ...args: [number, unknown]): void {
        const part = parts.get(this);
        const isFirst =
          part?.type === "table" && args[0] < this.length && !part.replaced.has(args[0]);
        if (isFirst) part.replaced.set(args[0], this.get(args[0]));
        set.apply(this, args);
      },
    });
  }

  async #instantiate(module: object, given: unknown): Promise<unknown> {
    const imports = this.#readImports(module, given);
    if (!imports) return instantiate(module, given);
    return this.#noteInstance(
      (await instantiate(module, toObject(imports))) as never,
      module,
      imports,
    );
  }

  /** Undefined if the module is unknown, or if V8 is to report what is missing. */
  #readImports(module: object, given: unknown): Import[] | undefined {
    if (this.#parts.get(module)?.type !== "module") return undefined;
    const holders = (given ?? {}) as Record<string, Exports>;
    const wanted = importsOf(module);
    if (wanted.some((entry) => Object(holders[entry.module]) !== holders[entry.module]))
      return undefined;
    return wanted.map((entry) => [entry.module, entry.name, holders[entry.module][entry.name]]);
  }

  #noteModule(module: object, bytes: Buffer): object {
    this.#parts.set(module, { type: "module", bytes });
    return module;
  }

  #noteInstance(instance: { exports: Exports }, module: object, imports: Import[]): object {
    const { exports } = instance;
    const state: object[] = [];
    const shown: Exports = Object.create(null);
    for (const { name, kind } of exportsOf(module)) {
      const value = exports[name];
      if (!name.startsWith(ADDED_EXPORT)) shown[name] = value;
      if (this.#parts.has(value)) continue;
      this.#note(value, kind as "function", instance, name);
      if (kind === "memory" || kind === "table" || (kind === "global" && isMutable(value as never)))
        state.push(value);
    }
    for (const [, , value] of imports) {
      const part = this.#parts.get(value as object);
      if (part?.type === "table") part.filledBy ??= instance;
    }
    Object.defineProperty(instance, "exports", { value: Object.freeze(shown), configurable: true });
    this.isInUse = true;
    this.#exporters.set(shown, instance);
    this.#parts.set(instance, {
      type: "instance",
      module,
      imports,
      exports,
      state,
      isFromLoad: this.loads > 0,
    });
    return instance;
  }

  #note(
    value: object,
    type: "function" | "memory" | "table" | "global",
    instance: object | undefined,
    made: string,
  ): object {
    this.#parts.set(
      value,
      type === "table" ? { type, instance, made, replaced: new Map() } : { type, instance, made },
    );
    if (type === "memory") this.#memories.push(new WeakRef(value as Memory));
    return value;
  }
}

/** Only a table of functions refuses another value. */
export function holdsFunctions(table: Table): boolean {
  try {
    table.grow(0, 0);
    return false;
  } catch {
    return true;
  }
}

export function toObject(imports: readonly Import[]): object {
  const object: Record<string, Record<string, unknown>> = Object.create(null);
  for (const [module, name, value] of imports)
    (object[module] ??= Object.create(null))[name] = value;
  return object;
}

/** Undefined for anything that V8 is to see as it is: a malformed module, or one with options. */
function editedBytes([source, options]: unknown[]): Buffer | undefined {
  try {
    const view = ArrayBuffer.isView(source) ? source : new Uint8Array(source as ArrayBuffer);
    const bytes = Buffer.from(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    return options === undefined && bytes.length > 0 ? exportAllState(bytes) : undefined;
  } catch {
    return undefined;
  }
}

/** One for the process, as `WebAssembly` is. */
export const wasmParts = new WasmParts();

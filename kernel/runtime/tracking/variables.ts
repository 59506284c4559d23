import { type CompiledCell, HOOKS } from "../../compile";
import { isLoadingModule, isObject, UNLOADED } from "../../snapshot";
import { keyOf, nameOf } from "./global-keys";
import type { HostGlobals } from "./host-globals";
import { RANDOM, RandomSource } from "./random-source";

const global = globalThis;

/** An accessor that stands for a variable until its first use, and then gives way to a plain property. */
interface Wire {
  get: () => unknown;
  value: unknown;
  /** It stands for a declaration that has not run, and for this, if the name was a host global's. */
  declaring?: { before: PropertyDescriptor | undefined };
}

/** The variables at one moment. */
export interface Reading {
  values: Map<string, unknown>;
  /** Those with a getter of the user's. */
  accessors: string[];
}

/**
 * The notebook's variables, which are properties of the global object.
 *
 * Between cells each one that holds an object is behind a tripwire. However code gets at the
 * variable (by name, through `eval` or `globalThis`, from a timer or a library), it trips the wire,
 * so an intact wire proves that nothing did. After that first use, the property costs nothing extra.
 */
export class Variables {
  /**
   * The variables whose wires have been tripped, or that have been set, each with its first use.
   * Its reader clears it.
   */
  readonly used = new Map<string, "read" | "write">();
  /** Whether `setAside` is in force, so that the global object does not hold the notebook's variables. */
  areAside = false;

  /** By the key of the property. */
  readonly #wires = new Map<string, Wire>();
  #declaring: string[] = [];
  /** How many deferred variables are being loaded. */
  #loads = 0;
  readonly #random = new RandomSource();
  readonly #host: HostGlobals;

  constructor(host: HostGlobals) {
    this.#host = host;
  }

  read(): Reading {
    const reading: Reading = { values: new Map(), accessors: [] };
    let intact = 0;
    for (const key of Object.getOwnPropertyNames(global)) {
      if (this.#host.isOriginal(key)) continue;
      const { get, set, value } = Reflect.getOwnPropertyDescriptor(global, key)!;
      const wire = this.#wires.get(key);
      if (wire && wire.get === get) {
        intact++;
        if (!wire.declaring) reading.values.set(nameOf(key), wire.value);
        continue;
      }
      this.#wires.delete(key);
      if (get ?? set) reading.accessors.push(nameOf(key));
      else reading.values.set(nameOf(key), value);
    }
    if (intact < this.#wires.size) {
      for (const key of this.#wires.keys())
        if (!Object.hasOwn(global, key)) this.#wires.delete(key);
    }
    const random = this.#random.read();
    if (random !== undefined) reading.values.set(RANDOM, random);
    return reading;
  }

  /** Whether a variable's tripwire is intact. Call it after `read`. */
  isUntouched(name: string): boolean {
    return this.#wires.has(keyOf(name));
  }

  /** Puts an object's variable behind a tripwire, unless its property could not be made plain again. */
  arm(name: string, value: unknown): void {
    const key = keyOf(name);
    if (!isObject(value) || this.#wires.has(key)) return;
    const { configurable, writable, enumerable } =
      Reflect.getOwnPropertyDescriptor(global, key) ?? {};
    if (configurable && writable)
      this.#wire(key, { value }, () => this.#trip(key, value, enumerable), enumerable);
  }

  disarm(): void {
    for (const { get, declaring } of this.#wires.values()) if (!declaring) get();
  }

  /** A variable whose value `load` gives, or refuses by throwing, at its first use. */
  defer(name: string, load: () => unknown): void {
    if (name === RANDOM) return this.#random.defer(load);
    const key = this.#claim(name);
    this.#wire(key, { value: UNLOADED }, () => {
      // A module that a variable needs may look for a global of its own name, as `noConflict` does.
      if (this.#loads > 0 && isLoadingModule()) return undefined;
      this.#loads++;
      try {
        return this.#trip(key, load());
      } finally {
        this.#loads--;
      }
    });
  }

  /** Sets a variable. Returns false if its property cannot be redefined. */
  set(name: string, value: unknown): boolean {
    if (name === RANDOM) return this.#random.set(value);
    const key = this.#claim(name);
    this.#note(key, "write");
    this.#wires.delete(key);
    const descriptor = { value, writable: true, enumerable: true, configurable: true };
    return (
      Reflect.defineProperty(global, key, descriptor) ||
      Reflect.defineProperty(global, key, { value })
    );
  }

  /** Removes a variable. A host global that it hid comes back. */
  remove(name: string): void {
    if (name === RANDOM) return this.#random.remove();
    const key = keyOf(name);
    this.#wires.delete(key);
    this.#putBack(key, this.#host.original(key)?.descriptor);
  }

  /** Runs `work` with these variables in place, each loaded if it is used, and then puts back what was there. */
  borrow(names: readonly string[], load: (name: string) => unknown, work: () => void): void {
    const borrowed = names.filter((name) => name !== RANDOM);
    const putBack = this.#remember(borrowed.map((name) => this.#claim(name)));
    for (const name of borrowed) this.defer(name, () => load(name));
    try {
      work();
    } finally {
      putBack();
    }
  }

  /** Takes every variable away. Returns a function that removes those made meanwhile, and puts these back. */
  setAside(): () => void {
    const keys = (): string[] =>
      Object.getOwnPropertyNames(global).filter((key) => !this.#host.isOriginal(key));
    const removeAll = (): void => [RANDOM, ...keys()].forEach((key) => this.remove(nameOf(key)));
    const [putBack, declaring] = [this.#remember(keys()), this.#declaring.splice(0)];
    const random = this.#random.read();
    removeAll();
    this.areAside = true;
    return () => {
      removeAll();
      putBack();
      if (random !== undefined) this.#random.set(random);
      [this.#declaring, this.areAside] = [declaring, false];
    };
  }

  peek(name: string): { value: unknown } | undefined {
    const key = Object.hasOwn(global, keyOf(name)) ? keyOf(name) : name;
    const descriptor = Reflect.getOwnPropertyDescriptor(global, key);
    const wire = this.#wires.get(key);
    if (wire && wire.get === descriptor?.get)
      return wire.declaring || wire.value === UNLOADED ? undefined : wire;
    if (descriptor?.get)
      return this.#host.isOriginal(key) ? { value: Reflect.get(global, key) } : undefined;
    return descriptor && { value: descriptor.value };
  }

  /**
   * Readies the names that a cell declares. A variable that exists keeps its value until the new
   * one is assigned, so a declaration that throws loses nothing.
   */
  declare({ declared, isStrict }: Pick<CompiledCell, "declared" | "isStrict">): void {
    for (const { name, kind } of declared) {
      const key = this.#claim(name);
      const before = Reflect.getOwnPropertyDescriptor(global, key);
      if (
        name === "globalThis" ||
        name === HOOKS ||
        (before && !before.configurable && !before.writable)
      )
        throw new SyntaxError(`${name} cannot be declared again.`);
      const isPlain =
        before && (before.writable || (before.get && before.get === this.#wires.get(key)?.get));
      if (kind === "enum" || (kind === "var" && !before)) this.set(name, undefined);
      // Outside strict code, the assignment itself makes a property that is not there.
      else if (before ? !isPlain : isStrict || key in global) this.#awaitDeclaration(key, before);
    }
  }

  /** Takes away the declarations that never ran. */
  endDeclarations(): void {
    for (const key of this.#declaring.splice(0)) {
      const wire = this.#wires.get(key);
      if (!wire?.declaring || Reflect.getOwnPropertyDescriptor(global, key)?.get !== wire.get)
        continue;
      this.#wires.delete(key);
      this.#putBack(key, wire.declaring.before);
    }
  }

  /** Returns a function that makes these properties, and the list of uses, as they are now. */
  #remember(keys: readonly string[]): () => void {
    const used = [...this.used];
    const before = keys.map(
      (key) => [key, Reflect.getOwnPropertyDescriptor(global, key), this.#wires.get(key)] as const,
    );
    return () => {
      for (const [key, descriptor, wire] of before) {
        this.#putBack(key, descriptor);
        if (wire) this.#wires.set(key, wire);
        else this.#wires.delete(key);
      }
      this.used.clear();
      for (const [name, first] of used) this.used.set(name, first);
    };
  }

  /** Returns the key of a variable that is about to be written, which may hide a host global. */
  #claim(name: string): string {
    const key = keyOf(name);
    this.#host.original(key);
    return key;
  }

  #awaitDeclaration(key: string, before: PropertyDescriptor | undefined): void {
    this.#declaring.push(key);
    this.#wire(key, { value: undefined, declaring: { before } }, () => {
      if (!before) return Reflect.get(Object.getPrototypeOf(global), key);
      return before.get ? Reflect.apply(before.get, global, []) : before.value;
    });
  }

  #wire(key: string, wire: Omit<Wire, "get">, get: () => unknown, enumerable = true): void {
    const set = (value: unknown): void => {
      this.#note(key, "write");
      this.#settle(key, value, enumerable);
    };
    Reflect.defineProperty(global, key, { get, set, enumerable, configurable: true });
    this.#wires.set(key, { ...wire, get });
  }

  #note(key: string, use: "read" | "write"): void {
    if (!this.used.has(nameOf(key))) this.used.set(nameOf(key), use);
  }

  #trip(key: string, value: unknown, enumerable = true): unknown {
    this.#note(key, "read");
    // The load that met the accessor would stay several times slower for good. V8 makes it start
    // afresh only when a plain property turns into an accessor.
    const wire = Reflect.getOwnPropertyDescriptor(global, key);
    if (wire?.get) {
      Reflect.defineProperty(global, key, { value, writable: true });
      Reflect.defineProperty(global, key, wire);
    }
    return this.#settle(key, value, enumerable);
  }

  #settle(key: string, value: unknown, enumerable = true): unknown {
    // An interrupt may end this at any point, and `read` drops a wire that is no longer in place.
    Reflect.defineProperty(global, key, { value, writable: true, enumerable, configurable: true });
    this.#wires.delete(key);
    return value;
  }

  #putBack(key: string, descriptor: PropertyDescriptor | undefined): void {
    if (descriptor) Reflect.defineProperty(global, key, descriptor);
    else Reflect.deleteProperty(global, key);
  }
}

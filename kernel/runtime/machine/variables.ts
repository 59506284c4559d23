import type { CompiledCell } from "../../compile";
import { isObject, UNLOADED } from "../../snapshot";
import type { HostGlobals } from "./host-globals";

const global = globalThis;

/** An accessor that stands for a variable until its first use, and then gives way to a plain property. */
interface Wire {
  get: () => unknown;
  value: unknown;
  /** It stands for a declaration that has not run, and for this, if the name was a host global's. */
  declaring?: { before: PropertyDescriptor | undefined };
}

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
  private readonly wires = new Map<string, Wire>();
  private declaring: string[] = [];

  constructor(private readonly host: HostGlobals) {}

  read(): Reading {
    const reading: Reading = { values: new Map(), accessors: [] };
    let intact = 0;
    for (const name of Object.getOwnPropertyNames(global)) {
      if (this.host.isOriginal(name)) continue;
      const { get, set, value } = Reflect.getOwnPropertyDescriptor(global, name)!;
      const wire = this.wires.get(name);
      if (wire && wire.get === get) {
        intact++;
        if (!wire.declaring) reading.values.set(name, wire.value);
        continue;
      }
      this.wires.delete(name);
      if (get ?? set) reading.accessors.push(name);
      else reading.values.set(name, value);
    }
    if (intact < this.wires.size) {
      for (const name of this.wires.keys())
        if (!Object.hasOwn(global, name)) this.wires.delete(name);
    }
    return reading;
  }

  /** Call it after `read`. */
  isUntouched(name: string): boolean {
    return this.wires.has(name);
  }

  /** Does nothing to a property that could not be made plain again as it was. */
  arm(name: string, value: unknown): void {
    if (!isObject(value) || this.wires.has(name)) return;
    const { configurable, writable, enumerable } =
      Reflect.getOwnPropertyDescriptor(global, name) ?? {};
    if (configurable && writable)
      this.wire(name, { value }, () => this.settle(name, value, enumerable), enumerable);
  }

  disarm(): void {
    for (const { get, declaring } of this.wires.values()) if (!declaring) get();
  }

  /** A variable whose value `load` gives, or refuses by throwing, at its first use. */
  defer(name: string, load: () => unknown): void {
    this.host.original(name);
    this.wire(name, { value: UNLOADED }, () => this.settle(name, load()));
  }

  /** Returns false if the property cannot be redefined. */
  set(name: string, value: unknown): boolean {
    this.host.original(name);
    this.wires.delete(name);
    const descriptor = { value, writable: true, enumerable: true, configurable: true };
    return (
      Reflect.defineProperty(global, name, descriptor) ||
      Reflect.defineProperty(global, name, { value })
    );
  }

  /** A host global that the variable hid comes back. */
  remove(name: string): void {
    this.wires.delete(name);
    this.putBack(name, this.host.original(name)?.descriptor);
  }

  /** Runs `work` with these variables in place, each loaded if it is used, and then puts back what was there. */
  borrow(names: readonly string[], load: (name: string) => unknown, work: () => void): void {
    const before = names.map((name) => {
      this.host.original(name);
      const saved = [
        name,
        Reflect.getOwnPropertyDescriptor(global, name),
        this.wires.get(name),
      ] as const;
      this.defer(name, () => load(name));
      return saved;
    });
    try {
      work();
    } finally {
      for (const [name, descriptor, wire] of before) {
        this.putBack(name, descriptor);
        if (wire) this.wires.set(name, wire);
        else this.wires.delete(name);
      }
    }
  }

  peek(name: string): { value: unknown } | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(global, name);
    const wire = this.wires.get(name);
    if (wire && wire.get === descriptor?.get)
      return wire.declaring || wire.value === UNLOADED ? undefined : wire;
    if (descriptor?.get)
      return this.host.isOriginal(name) ? { value: Reflect.get(global, name) } : undefined;
    return descriptor && { value: descriptor.value };
  }

  /**
   * Readies the names that a cell declares. A variable that exists keeps its value until the new
   * one is assigned, so a declaration that throws loses nothing.
   */
  declare({ declared, isStrict }: CompiledCell): void {
    for (const { name, kind } of declared) {
      this.host.original(name);
      const before = Reflect.getOwnPropertyDescriptor(global, name);
      if (name === "globalThis" || (before && !before.configurable && !before.writable))
        throw new SyntaxError(`${name} cannot be declared again.`);
      const isPlain =
        before && (before.writable || (before.get && before.get === this.wires.get(name)?.get));
      if (kind === "enum" || (kind === "var" && !before)) this.set(name, undefined);
      // Outside strict code, the assignment itself makes a property that is not there.
      else if (before ? !isPlain : isStrict || name in global) this.awaitDeclaration(name, before);
    }
  }

  /** Takes away the declarations that never ran. */
  endDeclarations(): void {
    for (const name of this.declaring.splice(0)) {
      const wire = this.wires.get(name);
      if (!wire?.declaring || Reflect.getOwnPropertyDescriptor(global, name)?.get !== wire.get)
        continue;
      this.wires.delete(name);
      this.putBack(name, wire.declaring.before);
    }
  }

  private awaitDeclaration(name: string, before: PropertyDescriptor | undefined): void {
    this.declaring.push(name);
    this.wire(name, { value: undefined, declaring: { before } }, () =>
      before?.get ? Reflect.apply(before.get, global, []) : before?.value,
    );
  }

  private wire(name: string, wire: Omit<Wire, "get">, get: () => unknown, enumerable = true): void {
    const set = (value: unknown): void => void this.settle(name, value, enumerable);
    Reflect.defineProperty(global, name, { get, set, enumerable, configurable: true });
    this.wires.set(name, { ...wire, get });
  }

  private settle(name: string, value: unknown, enumerable = true): unknown {
    // An interrupt may end this at any point, and `read` drops a wire that is no longer in place.
    Reflect.defineProperty(global, name, { value, writable: true, enumerable, configurable: true });
    this.wires.delete(name);
    return value;
  }

  private putBack(name: string, descriptor: PropertyDescriptor | undefined): void {
    if (descriptor) Reflect.defineProperty(global, name, descriptor);
    else Reflect.deleteProperty(global, name);
  }
}

/** Reads capture `k` of a function, or writes it when given `~k` and a value. */
export type Access = (k: number, value?: unknown) => unknown;

/** A captured variable that can be assigned. Closures that share the variable share this object. */
export abstract class CapturedVariable {
  readonly #brand = true;
  abstract value: unknown;
  /** For `KnownVariables`, as is `displaced`. Tables of its own would slow a scan of many closures by half. */
  isKnown = false;
  isMarked = false;
  /** Private, so that no search for a library's objects finds a path through it. */
  #displaced: unknown;

  /** The value that its mark stands in for. */
  get displaced(): unknown {
    return this.#displaced;
  }

  set displaced(value: unknown) {
    this.#displaced = value;
  }

  static is(value: object): value is CapturedVariable {
    return #brand in value;
  }

  /** Rebuilt code calls the variable through this, so that the callee gets no `this`. */
  callee(): unknown {
    return this.value;
  }
}

/** The variable of a closure that was rebuilt. */
export class RebuiltVariable extends CapturedVariable {
  value: unknown = undefined;
}

/** A variable in the scope of a running closure. */
export class LiveVariable extends CapturedVariable {
  readonly #access: Access;
  readonly #k: number;

  constructor(access: Access, k: number) {
    super();
    this.#access = access;
    this.#k = k;
  }

  get value(): unknown {
    return readCapture(this.#access, this.#k);
  }

  set value(value: unknown) {
    try {
      this.#access(~this.#k, value);
    } catch {
      // Its declaration has not run, so there is nothing to write to.
    }
  }
}

/** A variable whose declaration has not run reads as `undefined`. */
export function readCapture(access: Access, k: number): unknown {
  try {
    return access(k);
  } catch {
    return undefined;
  }
}

/**
 * Tells whether two closures see the same variable, which nothing in JavaScript says. While a scan
 * runs, each known variable is marked: it holds its own `CapturedVariable` in place of its value. A new
 * closure that reads such a mark shares that variable.
 */
class KnownVariables {
  readonly #byName = new Map<string, WeakRef<CapturedVariable>[]>();
  readonly #markedNames = new Set<string>();
  readonly #marked: CapturedVariable[] = [];

  remember(variable: CapturedVariable, name: string): void {
    if (variable.isKnown) return;
    variable.isKnown = true;
    if (!this.#byName.has(name)) this.#byName.set(name, []);
    this.#byName.get(name)!.push(new WeakRef(variable));
  }

  /** Marks the variables of this name. Call `unmark` before any user code runs. */
  markAll(name: string): void {
    if (this.#markedNames.has(name)) return;
    this.#markedNames.add(name);
    const alive = (this.#byName.get(name) ?? []).filter((reference) => reference.deref());
    this.#byName.set(name, alive);
    for (const reference of alive) this.#mark(reference.deref()!);
  }

  isMark(value: unknown): value is CapturedVariable {
    return (
      typeof value === "object" && value !== null && CapturedVariable.is(value) && value.isMarked
    );
  }

  /** The variable behind capture `k`, which is left marked. */
  of(access: Access, k: number, name: string): CapturedVariable {
    this.markAll(name);
    const seen = readCapture(access, k);
    if (this.isMark(seen)) return seen;
    const variable = new LiveVariable(access, k);
    this.remember(variable, name);
    this.#mark(variable);
    return variable;
  }

  /** The variable's own value, whether or not it is marked. */
  valueIn(variable: CapturedVariable): unknown {
    return variable.isMarked ? variable.displaced : variable.value;
  }

  unmark(): void {
    for (const variable of this.#marked.splice(0)) {
      variable.value = variable.displaced;
      variable.isMarked = false;
      variable.displaced = undefined;
    }
    this.#markedNames.clear();
  }

  #mark(variable: CapturedVariable): void {
    const { value } = variable;
    variable.displaced = this.isMark(value) ? value.displaced : value;
    if (!variable.isMarked) this.#marked.push(variable);
    variable.isMarked = true;
    variable.value = variable;
  }
}

/** One for the process, since any closure may share a variable with any other. */
export const knownVariables = new KnownVariables();

/** Reads capture `k` of a function, or writes it when given `~k` and a value. */
export type Access = (k: number, value?: unknown) => unknown;

/** A captured variable that can be assigned. Closures that share the variable share the box. */
export abstract class CapturedVariable {
  readonly #brand = true;
  abstract value: unknown;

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

class LiveVariable extends CapturedVariable {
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

// Nothing in JavaScript says whether two closures see the same variable. So while a scan runs, each
// known variable holds its own box in place of its value, and a new closure that reads a box shares it.
const byName = new Map<string, WeakRef<CapturedVariable>[]>();
const named = new WeakSet<CapturedVariable>();
const markedNames = new Set<string>();
const displaced = new Map<unknown, unknown>();

export function rememberVariable(box: CapturedVariable, name: string): void {
  if (named.has(box)) return;
  named.add(box);
  if (!byName.has(name)) byName.set(name, []);
  byName.get(name)!.push(new WeakRef(box));
}

/** The box of a captured variable. Call `unmarkVariables` before any user code runs. */
export function capturedVariable(access: Access, k: number, name: string): CapturedVariable {
  if (!markedNames.has(name)) {
    markedNames.add(name);
    const alive = (byName.get(name) ?? []).filter((reference) => reference.deref());
    byName.set(name, alive);
    for (const reference of alive) mark(reference.deref()!);
  }
  const seen = readCapture(access, k);
  if (displaced.has(seen)) return seen as CapturedVariable;
  const box = new LiveVariable(access, k);
  rememberVariable(box, name);
  mark(box);
  return box;
}

export function valueIn(box: CapturedVariable): unknown {
  return displaced.has(box) ? displaced.get(box) : box.value;
}

export function unmarkVariables(): void {
  for (const [box, value] of displaced) (box as CapturedVariable).value = value;
  displaced.clear();
  markedNames.clear();
}

function mark(box: CapturedVariable): void {
  const { value } = box;
  displaced.set(box, displaced.has(value) ? displaced.get(value) : value);
  box.value = box;
}

import { inspect } from "node:util";
import type { MimeBundle } from "../../api";
import { Copies, type Copy, isObject, readValue, State } from "../../snapshot";
import {
  type ChunkSource,
  DamagedError,
  findRestorable,
  type Hash,
  type RefScope,
  type StoredCheckpoint,
} from "../../store";
import { contentOf } from "../display";
import { restoring } from "./progress";
import { explain, inexactWarning } from "./inexact";
import type { Tracker } from "../tracking/tracker";
import type { MachineHost } from "./types";

/** Small plain values are copied at once, so that they show when the object is printed. */
const EAGER_BYTES = 64 * 1024;
/** An object from `TM.vars` that is kept in a variable is loaded whole, so as to be saved, up to this size. */
const SETTLED_BYTES = 64 * 1024 * 1024;
const ENDS_WITH_RESTORE = /\b(past|ans|resume)\s*\((?:[^()]|\([^()]*\))*\)\s*;?\s*(\/\/.*\s*)?$/;

/** Gives copies of what checkpoints hold. */
export class Viewer {
  /** The bytes that each object from `vars` has yet to load. */
  readonly #pending = new WeakMap<object, Map<string, number>>();
  #hasPending = false;
  #shown: { value: unknown; display: MimeBundle } | undefined;
  #endsWithRestore = false;
  readonly #host: MachineHost;
  readonly #tracker: Tracker;

  constructor(host: MachineHost, tracker: Tracker) {
    this.#host = host;
    this.#tracker = tracker;
  }

  vars(scope: RefScope, ref: unknown): Record<string, unknown> {
    return this.#host.uninterruptible(() => {
      const checkpoint = findRestorable(scope, ref);
      const source = sourceOf(scope);
      const copies = this.#copiesOf(source, checkpoint.state);
      const { entries, names } = State.read(source, checkpoint.state);
      const object: Record<string, unknown> = {};
      const pending = new Map<string, number>();
      for (const name of names) {
        const { hash } = entries.get(name)!.chunk;
        const set = (value: unknown): unknown => {
          pending.delete(name);
          Reflect.defineProperty(object, name, {
            value,
            writable: true,
            enumerable: true,
            configurable: true,
          });
          return value;
        };
        const get = (): unknown => set(this.#copy(copies, hash, { scope, checkpoint, name }).value);
        const { bytes, foreign, doubt } = readValue(source, hash).summary;
        pending.set(name, bytes);
        if (bytes <= EAGER_BYTES && !foreign && !doubt) get();
        else
          Reflect.defineProperty(object, name, { get, set, enumerable: true, configurable: true });
      }
      this.#pending.set(object, pending);
      this.#hasPending ||= pending.size > 0;
      return object;
    });
  }

  ans(scope: RefScope, ref: unknown): unknown {
    const checkpoint = this.#host.uninterruptible(() => findRestorable(scope, ref));
    if (!checkpoint.result) return undefined;
    const { value, flaw } = this.#copy(
      this.#copiesOf(sourceOf(scope), checkpoint.state),
      checkpoint.result,
    );
    if (flaw) this.#host.warn(`The result of ${inspect(ref)} is not exact: ${flaw}.`);
    return this.present(scope, checkpoint, value, flaw !== undefined);
  }

  /** Returns a function that copies a variable of a state, and throws if it cannot do so exactly. */
  loader(scope: RefScope, state: Hash): (name: string) => unknown {
    const source = sourceOf(scope);
    const [copies, { entries }] = [this.#copiesOf(source, state), State.read(source, state)];
    return (name) => {
      const { value, flaw } = this.#copy(copies, entries.get(name)!.chunk.hash);
      if (flaw) throw new Error(`${name} cannot be copied from its checkpoint: ${flaw}.`);
      return value;
    };
  }

  result(source: ChunkSource, hash: Hash): unknown {
    const { value, flaw } = this.#copy(new Copies(this.#tracker.heap, { source }), hash);
    if (flaw && value === undefined) throw new Error(`The job's result cannot be copied: ${flaw}.`);
    return value;
  }

  /** Notes how a restored result was first shown. One that is lost gets a stand-in that shows the same. */
  present(
    scope: RefScope,
    { display }: StoredCheckpoint,
    result: unknown,
    mayBeLost: boolean,
  ): unknown {
    this.#shown = undefined;
    if (!display || (result === undefined && !mayBeLost)) return result;
    const bundle = this.#host.uninterruptible(() => readDisplay(scope, display));
    if (!bundle) return result;
    const value = result === undefined ? contentOf(bundle) : result;
    this.#shown = { value, display: bundle };
    return value;
  }

  /** How a restored result was first shown, if the cell ends with the restore and so cannot have changed it. */
  savedDisplay(value: unknown): MimeBundle | undefined {
    return this.#endsWithRestore && this.#shown && Object.is(this.#shown.value, value)
      ? this.#shown.display
      : undefined;
  }

  beginCell(code: string): void {
    this.#shown = undefined;
    this.#endsWithRestore = ENDS_WITH_RESTORE.test(code.slice(-400));
  }

  /** Whether the value is an object from `vars` with something left to load. */
  isUnloaded(value: unknown): boolean {
    return isObject(value) && (this.#pending.get(value)?.size ?? 0) > 0;
  }

  /** Loads the objects from `vars` that are kept in variables, since a getter of the kernel's cannot be saved. */
  settle(): void {
    if (!this.#hasPending) return;
    this.#hasPending = false;
    for (const value of this.#tracker.variables.read().values.values()) {
      const pending = isObject(value) ? this.#pending.get(value) : undefined;
      if (!pending || pending.values().reduce((sum, bytes) => sum + bytes, 0) > SETTLED_BYTES)
        continue;
      try {
        for (const name of [...pending.keys()]) Reflect.get(value as object, name);
      } catch {
        // The getter stays, and throws again when the user asks.
      }
    }
  }

  /** A codec's `load` sees the variables of the checkpoint, such as its own class. */
  #copiesOf(source: ChunkSource, state: Hash): Copies {
    const copies: Copies = new Copies(this.#tracker.heap, {
      source,
      aroundLoads: (work) => {
        const { entries, names } = State.read(source, state);
        const load = (name: string): unknown =>
          this.#copy(copies, entries.get(name)!.chunk.hash).value;
        this.#tracker.variables.borrow(names, load, work);
      },
    });
    return copies;
  }

  #copy(
    copies: Copies,
    hash: Hash,
    variable?: { scope: RefScope; checkpoint: StoredCheckpoint; name: string },
  ): Copy {
    return restoring(this.#host, ({ pulse }) => {
      const copy = copies.get(hash, pulse);
      if (copy.summary.foreign) this.#tracker.activity.note();
      const { flaw } = copy;
      if (flaw && variable) {
        const { scope, checkpoint, name } = variable;
        this.#host.warn(inexactWarning(explain(scope, checkpoint, new Map([[name, flaw]]))));
      }
      return copy;
    });
  }
}

/** Undefined if it is damaged. The result is then shown anew, and the restore that has just ended stands. */
function readDisplay(scope: RefScope, hash: Hash): MimeBundle | undefined {
  try {
    return JSON.parse(scope.reader().read(hash).toString()) as MimeBundle;
  } catch (error) {
    if (error instanceof DamagedError) return undefined;
    throw error;
  }
}

/** A source that finds the history at each read, since it may have been opened again meanwhile. */
function sourceOf(scope: RefScope): ChunkSource {
  return { read: (hash) => scope.reader().read(hash) };
}

import { getHeapStatistics } from "node:v8";
import { Copies, isObject, ownObjects, type Root, Stopped } from "../../snapshot";
import { DamagedError, type Hash } from "../../store";
import { isInterruptPending } from "../interrupts";
import { RESULT, type Tracker } from "../tracking/tracker";
import { restoring } from "./progress";
import type { MachineHost } from "./types";

/** A result with fewer saved bytes than this always stays in memory. */
const LARGE_BYTES = 64 * 1024;
/** Roughly what an object takes in memory, beyond its saved bytes. */
const OBJECT_BYTES = 48;
/** The large results that stay in memory weigh at most this much, or an eighth of the heap. */
const MOST_BYTES = 128 * 2 ** 20;

/** `Out` and `ans`, as the runtime holds them. */
export interface Results {
  readonly out: Record<number, unknown>;
  isAns(value: unknown): boolean;
}

/** A large result. Only `Out` holds the value itself. */
interface Result {
  readonly cells: number[];
  weight: number;
  /** The value as it was last saved, as this result or under a variable's name. */
  saved: { chunk: Hash; content: string; place: string };
  live?: WeakRef<object>;
  /** Set while `Out` does not hold it: the getter that stands in its place. */
  load?: () => unknown;
  /** Whether it has to stay in memory still, for the reason that was last found. */
  mustStay?: () => boolean;
}

/**
 * Lets `Out` drop large old results, and brings them back from history when they are read.
 *
 * `Out[n]` is the live object, with all later changes. So a result goes only while history holds
 * just what it is now and no variable shares a part of it, and any part that lives on is used again.
 */
export class OldResults {
  readonly #host: MachineHost;
  readonly #tracker: Tracker;
  readonly #results: Results;
  readonly #budget = Math.min(MOST_BYTES, getHeapStatistics().heap_size_limit / 8);
  /** Those that `Out` holds, the least recently made or loaded first. */
  readonly #held = new Set<Result>();
  readonly #byObject = new WeakMap<object, Result>();
  /** Those that `Out` has dropped, by `saved.place`. */
  readonly #dropped = new Map<string, Result>();

  constructor(host: MachineHost, tracker: Tracker, results: Results) {
    this.#host = host;
    this.#tracker = tracker;
    this.#results = results;
  }

  /** Starts following a cell's result, if it is large. Call it after the cell's save. */
  add(cell: number): void {
    this.follow();
    const root = this.#tracker.heap.roots.get(RESULT);
    if (root?.id === undefined || root.value.summary.bytes < LARGE_BYTES) return;
    const { live } = root;
    if (this.#propertyOf(cell)?.value !== live) return;
    const known = isObject(live) ? this.#byObject.get(live) : undefined;
    const result = known ?? { cells: [], ...this.#describe(root) };
    result.cells.push(cell);
    this.#hold(result, live);
  }

  /** Notes the results that variables hold, as those may change them. Call it after a rewind too. */
  follow(): void {
    if (this.#held.size + this.#dropped.size === 0) return;
    for (const root of this.#tracker.heap.roots.values()) {
      if (root.id === undefined || !isObject(root.live)) continue;
      const result = this.#byObject.get(root.live) ?? this.#rebuiltAs(root);
      if (!result) continue;
      this.#hold(result, root.live);
      if (result.saved.chunk !== root.value.chunk.hash) Object.assign(result, this.#describe(root));
    }
  }

  /** Drops the oldest results that are over the budget. Call it between cells. Never throws. */
  trim(): void {
    if (this.#held.size === 0 || !this.#host.settings().saving) return;
    const candidates = [...this.#held].filter((result) => !result.mustStay?.());
    let weight = candidates.reduce((sum, result) => sum + result.weight, 0);
    for (const result of candidates) {
      if (weight <= this.#budget) return;
      weight -= result.weight;
      try {
        this.#host.uninterruptible(() => this.#drop(result));
      } catch {
        // The result stays in memory. If history has forgotten it, it stays until it is saved again.
        if (isInterruptPending()) return;
        result.mustStay = () => true;
      }
    }
  }

  #drop(result: Result): void {
    const { heap } = this.#tracker;
    const value = result.cells
      .map((cell) => this.#propertyOf(cell)?.value)
      .find((each) => (result.live ? each === result.live.deref() : typeof each === "string"));
    // The user has deleted or replaced it.
    if (value === undefined) return void this.#held.delete(result);
    if (this.#results.isAns(value) || this.#tracker.isLeftOut(value)) return;
    if (isObject(value) && heap.idOf(value) !== undefined) return;
    this.#host.history().read(result.saved.chunk);
    const { summary, objects } = ownObjects(value, () => {
      if (isInterruptPending()) throw new Stopped("interrupted");
    });
    if (summary.hash !== result.saved.content) {
      result.mustStay = () => true;
      return;
    }
    // A function shares its captured variables in ways that no id shows.
    const shared = objects.find(
      (each) => typeof each === "function" || heap.idOf(each) !== undefined,
    );
    if (shared !== undefined) {
      result.mustStay = stayWhileShared(heap, new WeakRef(shared as object));
      return;
    }
    this.#putGetter(
      result,
      result.cells.filter((cell) => this.#propertyOf(cell)?.value === value),
    );
  }

  /** It takes no value, so that its closures cannot keep one alive. */
  #putGetter(result: Result, cells: number[]): void {
    const get = (result.load = () => this.#load(result));
    for (const cell of cells) {
      const set = (value: unknown): void => this.#put(cell, value);
      Reflect.defineProperty(this.#results.out, cell, { get, set });
    }
    this.#held.delete(result);
    this.#dropped.set(result.saved.place, result);
  }

  #load(result: Result): unknown {
    const value = result.live?.deref() ?? this.#rebuild(result);
    this.#host.uninterruptible(() => this.#hold(result, value));
    return value;
  }

  #rebuild({ cells, saved }: Result): unknown {
    const source = this.#host.history();
    try {
      const copies = new Copies(this.#tracker.heap, { source, reusesSurvivors: true });
      return restoring(this.#host, ({ pulse }) => copies.get(saved.chunk, pulse).value);
    } catch (cause) {
      if (!(cause instanceof DamagedError)) throw cause;
      const why =
        "It was large and old, so only history held it, and there it has been forgotten or damaged.";
      throw new Error(`The result of cell ${cells[0]} is gone. ${why}`, { cause });
    }
  }

  #hold(result: Result, value: unknown): void {
    if (isObject(value) && this.#byObject.get(value) !== result) {
      this.#byObject.set(value, result);
      result.live = new WeakRef(value);
    }
    if (result.load) {
      for (const cell of result.cells)
        if (this.#propertyOf(cell)?.get === result.load) this.#put(cell, value);
      this.#dropped.delete(result.saved.place);
      result.load = undefined;
    }
    this.#held.add(result);
  }

  /** The dropped result that a rewind has built again as this value. */
  #rebuiltAs(root: Root): Result | undefined {
    const result = this.#dropped.size > 0 ? this.#dropped.get(this.#placeOf(root)) : undefined;
    return result?.live?.deref() ? undefined : result;
  }

  #describe(root: Root): Pick<Result, "weight" | "saved" | "mustStay"> {
    const { chunk, summary } = root.value;
    const { foreign, reason, doubt, concurrent } = summary;
    const objects = root.pages.reduce((sum, { count }) => sum + count, 0);
    return {
      weight: summary.bytes + objects * OBJECT_BYTES,
      saved: { chunk: chunk.hash, content: summary.hash, place: this.#placeOf(root) },
      mustStay: (foreign ?? reason ?? doubt ?? concurrent) ? () => true : undefined,
    };
  }

  /** Names an object across checkpoints and processes. */
  #placeOf({ id }: Root): string {
    return `${this.#tracker.heap.table.get(id!).origin}:${id}`;
  }

  #propertyOf(cell: number): PropertyDescriptor | undefined {
    return Reflect.getOwnPropertyDescriptor(this.#results.out, cell);
  }

  #put(cell: number, value: unknown): void {
    Reflect.defineProperty(this.#results.out, cell, { value, writable: true });
  }
}

function stayWhileShared(heap: Tracker["heap"], shared: WeakRef<object>): () => boolean {
  return () => typeof shared.deref() === "function" || heap.idOf(shared.deref()) !== undefined;
}

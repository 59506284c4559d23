import { type Page, PageTable } from "../format/page";
import { trace } from "../format/trace";
import type { Value } from "../format/value";
import { Identities } from "./identities";
import { endInspection, newTableKeys } from "./libraries";
import { breakable, isRecord } from "./encoding/encoder";
import { classCodecs } from "../codecs/registry";
import { knownVariables } from "../functions/captured-variables";
import { uniqueToken } from "../special-objects";
import { Retired } from "./retired";
import { primitiveRoot, Reachability, type Root } from "./roots";
import { Scan, type ScanOptions } from "./scan";

/** A variable's name, or a symbol for a value that has none, such as a result. */
export type Key = string | symbol;

export interface CaptureOptions extends Partial<
  Pick<ScanOptions, "pulse" | "isExcluded" | "externals" | "ownBytesOnly">
> {
  /** Code that the time machine cannot see into may have run since the last capture. */
  open?: boolean;
  /** Variables that code has had in hand, and changed only on pages that were touched. */
  read?: readonly Key[];
  /** The code that touched things is still running, and may go on through its locals. */
  midway?: boolean;
}

/** Ids are 32 bits wide. Past this, a heap starts again. */
const MOST_IDS = 2 ** 31;

/** The live variables, with a record of each object that they reach as it was at the last capture. */
export class Heap {
  table = new PageTable();
  roots = new Map<Key, Root>();
  retired = new Retired();
  reachability = new Reachability();
  /** The milliseconds that the last scan spent on each page. */
  costs = new WeakMap<Page, number>();
  /** How many pages the last capture compared with their objects. */
  compared = 0;

  #identities = new Identities();
  #nextId = 0;
  #touched = new Set<Page>();
  #touchedForeign = false;
  #thorough = false;
  #origin: string;

  constructor(origin = uniqueToken()) {
    this.#origin = origin;
  }

  /** Says that code has had the value of a variable in hand. */
  touch(key: Key): void {
    const root = this.roots.get(key);
    for (const page of root?.pages ?? []) this.#touched.add(page);
    this.#touchedForeign ||= root?.value.summary.foreign === true;
  }

  /** Makes the next capture act as if a library had run. */
  assumeOpen(): void {
    this.#touchedForeign = true;
  }

  idOf(value: unknown): number | undefined {
    return this.#identities.get(value);
  }

  touchPages(pages: Iterable<Page>): void {
    for (const page of pages) this.#touched.add(page);
  }

  /** Makes the next capture examine these objects' pages, or all, as if it had never seen them. */
  reconsider(objects?: readonly object[]): void {
    this.#thorough = true;
    const ids = objects
      ?.map((object) => this.#identities.get(object))
      .filter((id) => id !== undefined);
    this.touchPages(ids?.map((id) => this.table.get(id)) ?? this.table.all);
  }

  /** Makes the next capture produce every chunk again, for a store that has lost some. */
  refresh(): void {
    this.reconsider();
    for (const [key, { id }] of this.roots) if (id === undefined) this.roots.delete(key);
  }

  /** Says that something which is no variable now holds this value. */
  expose(key: Key): void {
    for (const page of this.roots.get(key)?.pages ?? []) page.exposed = true;
  }

  /** The same for one object, which code has in hand now. */
  lend(object: unknown): void {
    const id = this.#identities.get(object);
    if (id === undefined) return;
    for (const page of trace(this.table, [id]).pages) {
      page.exposed = true;
      this.#touched.add(page);
    }
  }

  /**
   * Brings the records up to date with `variables`, comparing only what can have changed. If it
   * throws, the heap is as it was, or empty. Returns whether foreign code may have run.
   */
  capture(variables: ReadonlyMap<Key, unknown>, options: CaptureOptions = {}): boolean {
    if (options.externals || options.ownBytesOnly) return this.#capture(variables, options);
    this.#reconsiderTableKeys();
    const open = this.#capture(variables, options);
    // A scan may find a table whose keys it has already passed.
    while (this.#reconsiderTableKeys()) this.#capture(variables, options);
    return open;
  }

  /** Returns whether any saved object has entered a library's weak table. */
  #reconsiderTableKeys(): boolean {
    const keys = newTableKeys()?.filter((key) => this.#identities.get(key) !== undefined);
    if (keys?.length !== 0) this.reconsider(keys);
    return keys?.length !== 0;
  }

  #capture(variables: ReadonlyMap<Key, unknown>, options: CaptureOptions): boolean {
    if (this.#nextId > MOST_IDS) this.reset();
    const rebound = new Map<Key, unknown>();
    for (const [key, live] of variables) {
      const root = this.roots.get(key);
      if (!root || !Object.is(root.live, live)) rebound.set(key, live);
      if (root?.value.summary.concurrent) this.touch(key);
    }
    const open = options.open || this.#touchedForeign;
    // Code that wrote nothing and kept no object has given nothing away.
    const isInert = !open && this.#touched.size === 0 && !rebound.values().some(isRecord);
    const read = isInert ? [] : (options.read ?? []).flatMap((key) => this.roots.get(key)!.pages);
    const leaks = open || [...this.#touched, ...read].some((page) => page.exposed);
    if (open) this.touchPages(read);
    if (open) this.touchPages(this.table.all.filter((page) => page.exposed));
    this.compared = this.#touched.size;
    if (rebound.size === 0 && this.#touched.size === 0 && variables.size === this.roots.size)
      return open;

    const { scan, ids } = this.#scan(rebound, options);
    try {
      const stale = this.#commit(scan, variables, rebound, ids, options.midway ?? false);
      if (leaks || stale.some(({ value }) => value.summary.foreign)) {
        for (const page of [...this.#touched, ...read, ...(scan?.fresh ?? [])]) page.exposed = true;
      }
    } catch (error) {
      this.reset();
      throw error;
    }
    const still = options.midway ? [...this.#touched, ...(scan?.fresh ?? [])] : [];
    this.#touched = new Set(still.filter((page) => this.table.find(page.base) === page));
    this.#touchedForeign &&= options.midway ?? false;
    this.#thorough = false;
    return open;
  }

  /** The page that holds the same ids from the same process, if there is one. */
  counterpart({ origin, base }: Pick<Page, "origin" | "base">): Page | undefined {
    const page = this.table.find(base);
    return page?.base === base && page.origin === origin ? page : undefined;
  }

  /** Takes on the pages and roots of another state, whose objects have been made to match. */
  adopt(table: PageTable, roots: Map<Key, Root>, held: boolean): void {
    const wasTouched = this.#touched;
    this.#touched = new Set();
    const successors = new Map(table.all.map((page) => [page.key, page]));
    for (const page of this.table.all) {
      const next = successors.get(page.key);
      if (next?.objects === page.objects) continue;
      const gone: number[] = [];
      page.objects.forEach((object, index) => {
        if (object !== undefined && object !== next?.objects[index]) gone.push(index);
      });
      this.#discard(page, gone, held || wasTouched.has(page));
    }
    for (const page of table.all) {
      const previous = this.counterpart(page);
      this.identify(page, previous?.objects);
      if (previous ? wasTouched.has(previous) : wasTouched.size > 0 && this.retired.find(page))
        this.#touched.add(page);
    }
    this.table = table;
    this.roots = roots;
    this.#nextId = Math.max(this.#nextId, table.end);
    this.reachability = new Reachability();
    for (const root of new Set(roots.values())) this.reachability.link(root);
  }

  /** Gives ids to a page's objects, but for those that are `known`. */
  identify({ objects, base }: Page, known?: readonly unknown[]): void {
    if (objects === known) return;
    const identities = this.#identities;
    identities.later(() => {
      for (let index = 0; index < objects.length; index++) {
        const object = objects[index];
        if (object !== undefined && object !== known?.[index]) identities.set(object, base + index);
      }
    });
  }

  /** Forgets everything. The next capture starts afresh, and older checkpoints are rebuilt, not rewritten. */
  reset(): void {
    this.table = new PageTable();
    this.roots = new Map();
    this.retired = new Retired();
    this.reachability = new Reachability();
    this.costs = new WeakMap();
    this.#identities = new Identities();
    this.#origin = uniqueToken();
    this.#nextId = 0;
    this.#touched = new Set();
    this.#touchedForeign = this.#thorough = false;
  }

  #scan(
    rebound: Map<Key, unknown>,
    options: CaptureOptions,
  ): { scan?: Scan; ids: Map<Key, number> } {
    const ids = new Map<Key, number>();
    if (this.#touched.size === 0 && !rebound.values().some(isRecord)) return { ids };
    const pulse = options.pulse ?? (() => undefined);
    const nest = (saved: unknown, externals: unknown[]): Value =>
      captureAlone(saved, { pulse, externals });
    const scan = new Scan(this.table, this.#identities, this.#origin, this.#nextId, {
      ...options,
      pulse,
      nest,
    });
    const run = (): void => {
      for (const page of this.#touched) scan.revisit(page, this.#thorough);
      // Each variable starts a page, so that equal values are cut alike.
      for (const [key, live] of rebound) {
        scan.drain();
        if (isRecord(live)) ids.set(key, scan.idOf(live));
      }
      scan.drain();
    };
    try {
      if (classCodecs.isInUse && !options.externals) breakable(run);
      else run();
    } catch (error) {
      scan.abandon();
      throw error;
    } finally {
      // The scan that a codec's data is part of goes on.
      if (options.externals) knownVariables.unmark();
      else endInspection();
    }
    return { scan, ids };
  }

  /** Returns the roots that are new or may have changed. */
  #commit(
    scan: Scan | undefined,
    variables: ReadonlyMap<Key, unknown>,
    rebound: Map<Key, unknown>,
    ids: Map<Key, number>,
    midway: boolean,
  ): Root[] {
    const stale = new Set<Root>();
    const replaced = new Set<Root>();
    for (const [page, { records, restructured }] of scan?.changed ?? []) {
      page.records = records;
      for (const user of this.reachability.usersOf(page)) {
        stale.add(user);
        if (restructured) user.outline = undefined;
      }
    }
    const fresh = scan?.fresh ?? [];
    this.costs = new WeakMap(scan?.costs ?? []);
    for (const page of fresh) this.table.append(page);
    this.#nextId = scan?.nextId ?? this.#nextId;

    for (const [key, root] of this.roots) {
      if (variables.has(key) && !rebound.has(key)) continue;
      replaced.add(root);
      this.roots.delete(key);
    }
    for (const [key, live] of rebound) {
      const id = ids.get(key);
      this.roots.set(
        key,
        id === undefined ? primitiveRoot(this.table, live) : this.#rootFor(id, live, stale),
      );
    }
    if (replaced.size > 0) for (const root of this.roots.values()) replaced.delete(root);
    for (const root of replaced) stale.delete(root);

    const discard = (page: Page, indices: number[]): void => this.#discard(page, indices, midway);
    this.retired.sweep();
    this.reachability.update(this.table, { stale, dropped: [...replaced], fresh }, discard);
    return [...stale];
  }

  /** Variables that hold one object share a root. */
  #rootFor(id: number, live: unknown, stale: Set<Root>): Root {
    const candidates = [this.reachability.usersOf(this.table.get(id)), stale];
    for (const roots of candidates)
      for (const root of roots) if (root.id === id) return Object.assign(root, { live });
    // Its value is filled in when the stale roots are traced.
    const root = { id, live, pages: [] } as unknown as Root;
    stale.add(root);
    return root;
  }

  #discard(page: Page, indices: number[], held: boolean): void {
    this.retired.add(page, indices, held);
    for (const index of indices) this.#identities.delete(page.objects[index], page.base + index);
  }
}

/** A value on its own. Equal values give equal chunks. */
export function captureAlone(value: unknown, options?: CaptureOptions): Value {
  const heap = new Heap("");
  heap.capture(new Map([["", value]]), options);
  return heap.roots.get("")!.value;
}

import type { ChunkSource, Hash } from "../../store";
import { Page, PageTable } from "../format/page";
import { trace } from "../format/trace";
import { primitiveOf, readValue, type Value } from "../format/value";
import type { Heap, Key } from "../capture/heap";
import { Rebuilder } from "./rebuilder";
import { Reconciliation } from "./reconcile";
import { isReference, type Root, UNLOADED } from "../capture/roots";

export interface RestoreOptions {
  source: ChunkSource;
  pulse(): void;
  /** Runs `work` with these variables in place, and takes them away again. */
  withVariables(variables: ReadonlyMap<Key, unknown>, work: () => void): void;
  /** The values are all those of one checkpoint. */
  whole?: boolean;
  /** The heap's other variables stay, and must not change through what they share with these. */
  partial?: boolean;
  /** Some variables will stay, and may hold objects of those that go. */
  keepsOthers?: boolean;
}

export interface Restored {
  /** A variable whose very value is lost is not here. */
  values: Map<Key, unknown>;
  flaws: Map<Key, string>;
}

/** Stored values, on pages of their own that start with the objects which the heap has for them. */
export function loadImage(heap: Heap, source: ChunkSource, wanted: ReadonlyMap<Key, Hash>) {
  const pages = new Map<number, Page>();
  const current = new Map(
    Array.from(heap.roots.values(), ({ value }) => [value.chunk.hash, value]),
  );
  const byHash = new Map<Hash, Root>();
  const roots = new Map<Key, Root>();
  const changed: Root[] = [];
  const differing: Page[] = [];

  const pageFor = (entry: ReturnType<Value["entries"]>[number]): Page => {
    let page = pages.get(entry[1]);
    if (page) return page;
    const [origin, base, , hash] = entry;
    const live = heap.counterpart({ origin, base });
    const isSame = live?.chunk.hash === hash;
    page = isSame ? live.fork() : Page.stored(entry, source);
    if (!isSame) differing.push(page);
    if (live && !isSame) {
      const { shapes } = page.records;
      page.objects = live.objects.map((object, index) => (shapes[index] ? object : undefined));
      page.exposed = live.exposed;
    }
    pages.set(page.base, page);
    return page;
  };

  for (const [key, hash] of wanted) {
    if (!byHash.has(hash)) {
      const value = current.get(hash) ?? readValue(source, hash);
      const id = typeof value.root === "number" ? value.root : undefined;
      const live = id === undefined ? primitiveOf(value.root as string) : UNLOADED;
      const root = { id, live, value, pages: value.entries().map(pageFor) };
      byHash.set(hash, root);
      if (id !== undefined && !current.has(hash)) changed.push(root);
    }
    roots.set(key, byHash.get(hash)!);
  }
  return { table: new PageTable(pages.values()), roots, changed, differing };
}

/** A restore that has been read and checked. Dropping it leaves every live object as it was. */
export class Restore {
  readonly #table: PageTable;
  readonly #roots: Map<Key, Root>;
  readonly #rebuilder: Rebuilder;
  readonly #reconciliation: Reconciliation;
  readonly #heap: Heap;
  readonly #options: RestoreOptions;

  /** The heap must have been captured since user code last ran. */
  constructor(heap: Heap, wanted: ReadonlyMap<Key, Hash>, options: RestoreOptions) {
    this.#heap = heap;
    this.#options = options;
    const { source, pulse } = options;
    const { table, roots, changed, differing } = loadImage(heap, source, wanted);
    [this.#table, this.#roots] = [table, roots];
    const reach = (from: Iterable<Root>): Uint32Array =>
      trace(
        table,
        Array.from(from, ({ id }) => id).filter((id) => id !== undefined),
      ).ids.slice();

    const aroundLoads = (work: () => void): void => options.withVariables(this.#values(), work);
    this.#rebuilder = new Rebuilder(table, { source, pulse, aroundLoads });
    this.#reconciliation = new Reconciliation(this.#rebuilder, {
      survivors: (page) => ({
        current: heap.counterpart(page)?.records,
        retired: heap.retired.find(page)?.at,
      }),
      everything: () => reach(roots.values()),
      isProtected: options.partial ? this.#reachedByOthers() : undefined,
    });
    // Every record on a whole state's pages belongs to it, so then there is no need to walk.
    this.#reconciliation.prepare(options.whole ? idsOn(differing) : reach(changed));
  }

  get flaws(): Map<Key, string> {
    const flaws = new Map<Key, string>();
    for (const [key, { id, value }] of this.#roots) {
      const flaw =
        id === undefined
          ? undefined
          : (this.#rebuilder.finish(id, value.summary) ?? value.summary.caveat);
      if (flaw) flaws.set(key, flaw);
    }
    return flaws;
  }

  /** Rewrites the live objects. The caller binds the variables, then captures the heap again. */
  commit(): Restored {
    const heap = this.#heap;
    const reconciliation = this.#reconciliation;
    const rebuilder = this.#rebuilder;
    const roots = this.#roots;
    reconciliation.commit();
    const restored = { values: this.#values(), flaws: this.flaws };
    const { affected } = reconciliation;
    const involved = [...roots.values()].filter(({ pages }) =>
      pages.some((page) => affected.has(page)),
    );
    const leaks =
      reconciliation.anchored ||
      affected.values().some((page) => page.exposed || heap.retired.find(page)?.exposed) ||
      involved.some(({ value }) => value.summary.foreign);
    const flawed = [...roots].filter(
      ([key]) => rebuilder.flaws.size > 0 && restored.flaws.has(key),
    );

    if (this.#options.partial) {
      for (const key of roots.keys()) heap.touch(key);
      heap.touchPages(this.#table.all.flatMap((page) => heap.counterpart(page) ?? []));
      if (leaks) heap.assumeOpen();
      return restored;
    }
    // An object that a library holds may lead again to ones that it never had.
    for (const { pages } of leaks ? involved : []) for (const page of pages) page.exposed = true;
    for (const [key, root] of roots)
      root.live = restored.values.has(key) ? restored.values.get(key) : UNLOADED;
    heap.adopt(this.#table, roots, this.#options.keepsOthers ?? false);
    // Their records still describe what was lost.
    for (const [, root] of flawed) heap.touchPages(root.pages);
    if (flawed.length > 0) heap.reconsider([]);
    return restored;
  }

  #values(): Map<Key, unknown> {
    const values = new Map<Key, unknown>();
    for (const [key, { id, live }] of this.#roots) {
      const value = id === undefined ? live : this.#rebuilder.valueAt(id);
      if (id === undefined || value !== undefined) values.set(key, value);
    }
    return values;
  }

  /** The test is by object, since an object that a retired id leads to may be live under another. */
  #reachedByOthers(): (id: number) => boolean {
    const heap = this.#heap;
    const roots = this.#roots;
    let reached: Set<number> | undefined;
    return (id) => {
      const liveId = heap.idOf(this.#rebuilder.objectAt(id));
      if (liveId === undefined) return false;
      if (!reached) {
        const others = [...heap.roots].filter(
          ([key]) => typeof key === "string" && !roots.has(key),
        );
        reached = new Set(
          trace(
            heap.table,
            others.map(([, root]) => root.id).filter((root) => root !== undefined),
            isReference,
          ).ids,
        );
      }
      return reached.has(liveId);
    };
  }
}

function idsOn(pages: readonly Page[]): Uint32Array {
  const ids = new Uint32Array(pages.reduce((sum, { count }) => sum + count, 0));
  let length = 0;
  for (const { base, records } of pages) {
    for (let index = 0; index < records.shapes.length; index++)
      if (records.shapes[index]) ids[length++] = base + index;
  }
  return ids.subarray(0, length);
}

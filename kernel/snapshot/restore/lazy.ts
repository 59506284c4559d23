import type { ChunkSource, Hash } from "../../store";
import { trace } from "../format/trace";
import type { Heap, Key } from "../capture/heap";
import { Rebuilder } from "./rebuilder";
import { Reconciliation } from "./reconcile";
import { loadImage } from "./restore";
import type { Root } from "../capture/roots";

/** Fills an empty heap with stored values whose objects are made when each is first asked for. */
export class LazyValues {
  readonly #flaws = new Map<number, string>();
  readonly #anchored: Root[];
  readonly #heap: Heap;
  readonly #source: ChunkSource;

  constructor(heap: Heap, source: ChunkSource, wanted: ReadonlyMap<Key, Hash>) {
    this.#heap = heap;
    this.#source = source;
    const { table, roots } = loadImage(heap, source, wanted);
    heap.adopt(table, roots, false);
    this.#anchored = [...roots.values()].filter(({ value }) => value.summary.anchored);
  }

  /** With a flaw, the value is not to be used. */
  load(key: Key): { value: unknown; flaw?: string } {
    const root = this.#heap.roots.get(key)!;
    if (root.id === undefined) return { value: root.live };
    const flaw =
      root.value.summary.reason ?? this.make(root.id).finish(root.id, root.value.summary);
    if (!flaw) root.live = this.peek(root.id);
    if (root.value.summary.foreign) this.loadAnchored();
    return { value: root.live, flaw };
  }

  /** Call it before library code can run: a module reads its own exports without any variable. */
  loadAnchored(): void {
    for (const { id, value } of this.#anchored.splice(0)) this.make(id!).finish(id!, value.summary);
  }

  /** The object with this id, if it has been made. */
  peek(id: number): unknown {
    const page = this.#heap.table.find(id);
    return page?.objects[id - page.base];
  }

  /** Makes the object with this id, and all that it leads to. */
  make(id: number): Rebuilder {
    const heap = this.#heap;
    const source = this.#source;
    // A codec's `load` may ask for another variable, so each call has a rebuilder of its own.
    const rebuilder = new Rebuilder(heap.table, { source, pulse: () => undefined }, this.#flaws);
    const reach = trace(heap.table, [id], (page, index) => page.objects[index] !== undefined);
    const [ids, pages] = [reach.ids.slice(), reach.pages];
    const before = pages.map(({ objects }) => objects.slice());
    const reconciliation = new Reconciliation(rebuilder, {
      survivors: (page) => ({ current: page.records }),
      everything: () => ids,
    });
    reconciliation.prepare(ids);
    reconciliation.commit();
    pages.forEach((page, at) => heap.identify(page, before[at]));
    heap.touchPages(pages);
    return rebuilder;
  }
}

import type { ChunkSource, Hash } from "../store";
import { Page, PageTable } from "./format/page";
import type { Shape } from "./format/shape";
import { trace } from "./format/trace";
import { primitiveOf, readValue, type Summary } from "./format/value";
import type { Heap } from "./heap";
import { Rebuilder } from "./rebuilder";

export interface Copy {
  value: unknown;
  summary: Summary;
  flaw: string | undefined;
}

/** What cannot be copied, or must stay itself for `instanceof` and symbol keys to work. */
function isShared({ kind, info, keys, attributes }: Shape): boolean {
  if (kind === "member") return info === "prototype";
  if (kind === "object") return keys?.includes("constructor") === true && attributes !== undefined;
  return kind === "class" || kind === "symbol" || kind === "library" || kind === "opaque";
}

/** Copies of the values of one checkpoint. They share among themselves what the originals shared. */
export class Copies {
  private readonly pages = new Map<number, Page>();
  private readonly rebuilder: Rebuilder;
  private pulse = (): void => undefined;

  constructor(
    private readonly heap: Heap,
    private readonly source: ChunkSource,
  ) {
    this.rebuilder = new Rebuilder(new PageTable(), { source, pulse: () => this.pulse() });
  }

  get(hash: Hash, pulse: () => void): Copy {
    const stored = readValue(this.source, hash);
    const { root, summary } = stored;
    if (typeof root === "string") return { value: primitiveOf(root), summary, flaw: undefined };
    for (const entry of stored.entries()) {
      if (!this.pages.has(entry[1])) this.pages.set(entry[1], Page.stored(entry, this.source));
    }
    const table = new PageTable(this.pages.values());
    if (
      table.get(root).records.shapes[root - table.get(root).base]?.kind === "class" &&
      !this.isLive(root, summary)
    ) {
      return this.apart(
        stored.entries().map((entry) => Page.stored(entry, this.source)),
        root,
        summary,
        pulse,
      );
    }
    [this.rebuilder.table, this.pulse] = [table, pulse];
    const lent: unknown[] = [];
    const { ids } = trace(table, [root], (page, index) => this.reuse(page, index, lent));
    const missing = ids.filter((id) => this.rebuilder.objectAt(id) === undefined);
    for (const object of lent) this.heap.lend(object);
    try {
      this.rebuilder.build(missing);
    } catch (error) {
      for (const id of missing) table.get(id).objects[id - table.get(id).base] = undefined;
      throw error;
    }
    return { value: this.rebuilder.objectAt(root), summary, flaw: this.rebuilder.flawOf(root) };
  }

  /** Whether no live class stands for this one with other static members or captures. */
  private isLive(id: number, { hash }: Summary): boolean {
    const page = [...this.pages.values()].find((candidate) => candidate.has(id))!;
    const live = this.liveObject(page, id - page.base);
    if (live === undefined) return true;
    return [...this.heap.roots.values()].some(
      (root) => root.live === live && root.value.summary.hash === hash,
    );
  }

  /** A class as it was then, beside the live one that instances keep. */
  private apart(pages: Page[], root: number, summary: Summary, pulse: () => void): Copy {
    const rebuilder = new Rebuilder(new PageTable(pages), { source: this.source, pulse });
    rebuilder.build(trace(rebuilder.table, [root]).ids.slice());
    return { value: rebuilder.objectAt(root), summary, flaw: rebuilder.flawOf(root) };
  }

  private liveObject(page: Page, index: number): unknown {
    return this.heap.counterpart(page)?.objects[index] ?? this.heap.retired.find(page)?.at(index);
  }

  /** Whether the record has its object, from an earlier copy or from the notebook. */
  private reuse(page: Page, index: number, lent: unknown[]): boolean {
    if (page.objects[index] !== undefined) return true;
    if (!isShared(page.records.shapes[index]!)) return false;
    page.objects[index] = this.liveObject(page, index);
    if (page.objects[index] === undefined) return false;
    if (/^(class|member|object)$/.test(page.records.shapes[index]!.kind))
      lent.push(page.objects[index]);
    return true;
  }
}

import { type Chunk, type ChunkSource, type Hash, storedChunk } from "../../store";
import { MalformedError } from "./bytes/reader";
import { PAGE_RECORDS, Records } from "./records";

/** How a value names one of its pages. */
export type PageEntry = [origin: string, base: number, count: number, hash: Hash];

/**
 * A run of ids, with their records and, in a runtime, their objects. An object keeps its id for as
 * long as some variable reaches it, so the pages of two checkpoints tell which object is which.
 */
export class Page {
  /** By index. Undefined where the object is gone, or is not loaded yet. */
  objects: unknown[];
  /** Something that is no variable (a library, a timer, `Out`) may hold one of the objects. */
  exposed = false;
  /** For `trace`: the order in which the walk with this stamp met each record, from 1. */
  stamp = 0;
  order: Uint32Array | undefined;

  #version: Records | undefined;
  #stored: Chunk | undefined;
  #source: ChunkSource | undefined;

  constructor(
    /** The process that gave out the ids. Two processes may give out the same ones. */
    readonly origin: string,
    readonly base: number,
    readonly count: number,
  ) {
    this.objects = new Array<unknown>(count);
  }

  /** A page whose records are read when they are first needed. */
  static stored([origin, base, count, hash]: PageEntry, source: ChunkSource): Page {
    if (!Number.isInteger(base) || !Number.isInteger(count) || count < 1 || count > PAGE_RECORDS) {
      throw new MalformedError("a page has an impossible size");
    }
    const page = new Page(origin, base, count);
    page.#stored = storedChunk(hash);
    page.#source = source;
    return page;
  }

  /** The same page, for another table. It shares the list of objects, which must be copied before it is changed. */
  fork(): Page {
    const page = Object.assign(new Page(this.origin, this.base, 0), this);
    page.stamp = 0;
    [page.#version, page.#stored, page.#source] = [this.#version, this.#stored, this.#source];
    return page;
  }

  get key(): string {
    return `${this.origin}:${this.base}`;
  }

  get records(): Records {
    if (this.#version) return this.#version;
    this.#version = Records.read(this.#source!, this.#stored!.hash, this.base, this.count);
    this.#source = undefined;
    return this.#version;
  }

  set records(records: Records) {
    records.follow(this.#version);
    this.#version = records;
    this.#stored = undefined;
  }

  get chunk(): Chunk {
    return (this.#stored ??= this.records.toChunk(this.base));
  }

  get entry(): PageEntry {
    return [this.origin, this.base, this.count, this.chunk.hash];
  }

  has(id: number): boolean {
    return id >= this.base && id < this.base + this.count;
  }
}

const STRETCH_BITS = 7;
const NO_PAGE = new Page("", 0, 0);

/** The pages of one state, whose ids never overlap. */
export class PageTable {
  #pages: Page[];
  #recent = NO_PAGE;
  /** The page last found for each stretch of ids, for a walk that goes back and forth between pages. */
  readonly #nearby = new Map<number, Page>();

  constructor(pages: Iterable<Page> = []) {
    this.#pages = [...pages].sort((a, b) => a.base - b.base);
  }

  get all(): readonly Page[] {
    return this.#pages;
  }

  /** One more than the highest id. */
  get end(): number {
    const last = this.#pages.at(-1);
    return last ? last.base + last.count : 0;
  }

  find(id: number): Page | undefined {
    if (this.#recent.has(id)) return this.#recent;
    const near = this.#nearby.get(id >>> STRETCH_BITS);
    if (near?.has(id)) return (this.#recent = near);
    const pages = this.#pages;
    for (let low = 0, high = pages.length; low < high;) {
      const middle = (low + high) >>> 1;
      const page = pages[middle];
      if (id < page.base) high = middle;
      else if (id >= page.base + page.count) low = middle + 1;
      else {
        this.#nearby.set(id >>> STRETCH_BITS, page);
        return (this.#recent = page);
      }
    }
    return undefined;
  }

  get(id: number): Page {
    const page = this.find(id);
    if (!page) throw new MalformedError("it refers to a record that is not there");
    return page;
  }

  /** The page's ids must be above all the others. */
  append(page: Page): void {
    this.#pages.push(page);
  }

  remove(gone: ReadonlySet<Page>): void {
    if (gone.size === 0) return;
    this.#pages = this.#pages.filter((page) => !gone.has(page));
    this.#recent = NO_PAGE;
    this.#nearby.clear();
  }
}

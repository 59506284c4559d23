import { RecordsBuilder } from "../format/builder";
import { Page, type PageTable } from "../format/page";
import { PAGE_RECORDS, type Records } from "../format/records";
import type { Identities } from "./identities";
import { workClock } from "./clock";
import { Encoder, type Ids, isOrdinaryShape } from "./encoding/encoder";
import type { LayoutOptions } from "./layout/layout";

const FEWEST_RECORDS = 512;
const BOUNDARY_ODDS = 512;
const PAGE_BYTES = 128 * 1024;
/** A record this large gets a page to itself, so that its neighbours' changes do not encode it again. */
const LARGE_RECORD = 32 * 1024;
const NO_IDS = new Uint32Array(0);

export interface ScanOptions extends LayoutOptions {
  /** Called often. It throws `Stopped` to end the scan. */
  pulse(): void;
}

/** Encodes pages again, and what is new, without changing what the heap holds. */
export class Scan implements Ids {
  /** The new records of the pages that changed. */
  readonly changed = new Map<Page, { records: Records; restructured: boolean }>();
  readonly fresh: Page[] = [];
  /** The milliseconds that each page took. */
  readonly costs = new Map<Page, number>();

  readonly #builder = new RecordsBuilder();
  readonly #encoder: Encoder;
  /** What has an id from this scan, in order, from `firstId`. */
  readonly #found: unknown[] = [];
  #paged = 0;
  /** The references that the page being encoded had before, and how many of them have been met. */
  #expected: Uint32Array = NO_IDS;
  #position = 0;
  #lastId = -1;
  readonly #table: PageTable;
  readonly #identities: Identities;
  readonly #origin: string;
  readonly #firstId: number;
  readonly #options: ScanOptions;

  constructor(
    table: PageTable,
    identities: Identities,
    origin: string,
    firstId: number,
    options: ScanOptions,
  ) {
    this.#table = table;
    this.#identities = identities;
    this.#origin = origin;
    this.#firstId = firstId;
    this.#options = options;
    this.#encoder = new Encoder(this.#builder, this, options.pulse, options);
  }

  get nextId(): number {
    return this.#firstId + this.#found.length;
  }

  /** Two guesses are right for nearly every reference, and cost far less than a look-up. */
  idOf(value: unknown): number {
    if (this.#position < this.#expected.length) {
      const id = this.#expected[this.#position++];
      if (this.#objectAt(id) === value) return (this.#lastId = id);
    }
    if (this.#lastId < this.#firstId && this.#objectAt(this.#lastId + 1) === value)
      return ++this.#lastId;
    let id = this.#identities.get(value);
    if (id === undefined) {
      id = this.#firstId + this.#found.push(value) - 1;
      this.#identities.set(value, id);
    }
    return (this.#lastId = id);
  }

  expectedRun(list: readonly unknown[], from: number): Uint32Array {
    const expected = this.#expected;
    const table = this.#table;
    const start = this.#position;
    const end = Math.min(expected.length, start + list.length - from);
    let at = start;
    run: while (at < end) {
      const page = table.find(expected[at]);
      if (!page) break;
      const { objects, base } = page;
      for (
        let index;
        at < end && (index = expected[at] - base) >= 0 && index < objects.length;
        at++
      ) {
        if (objects[index] === undefined || objects[index] !== list[from + at - start]) break run;
      }
    }
    this.#position = at;
    return expected.subarray(start, at);
  }

  /** With `thorough`, nothing is taken from the old records that can be read from the objects. */
  revisit(page: Page, thorough: boolean): void {
    const started = workClock();
    this.#expected = page.records.references;
    if (thorough || !this.#isSurelyUnchanged(page)) this.#encodeAgain(page, thorough);
    this.#expected = NO_IDS;
    this.costs.set(page, workClock() - started);
    this.#options.pulse();
  }

  /** The quick look at a page of a table: its rows are written end to end, and compared at once. */
  #isSurelyUnchanged({ objects, records }: Page): boolean {
    const shape = records.onlyShape;
    if (objects.length < FEWEST_RECORDS / 8 || !shape || !isOrdinaryShape(shape)) return false;
    if (!objects.some((object) => object !== undefined)) return true;
    this.#position = 0;
    const isSame = this.#encoder.writeAlike(objects, shape) && this.#builder.hasContentOf(records);
    this.#builder.discard();
    return isSame;
  }

  #encodeAgain(page: Page, thorough: boolean): void {
    const builder = this.#builder;
    const encoder = this.#encoder;
    const { objects, records } = page;
    for (let index = 0; index < page.count; index++) {
      const object = objects[index];
      const shape = records.shapes[index];
      if (object === undefined || (typeof object === "string" && !thorough))
        builder.copy(records, index);
      else {
        this.#position = records.referencesAt[index];
        encoder.encode(object, !thorough && isOrdinaryShape(shape!));
      }
    }
    const difference = thorough ? "structure" : builder.difference(records);
    if (difference === "none") builder.drop();
    else
      this.changed.set(page, { records: builder.take(), restructured: difference === "structure" });
  }

  /**
   * Encodes all that has been found and all that it leads to, breadth first, so depth is no limit.
   * A record's own bytes decide whether a page ends after it, so equal data falls into equal pages.
   */
  drain(): void {
    const builder = this.#builder;
    const encoder = this.#encoder;
    const found = this.#found;
    let started = workClock();
    const cut = (count: number): void => {
      const page = new Page(this.#origin, this.#firstId + this.#paged, count);
      page.objects = found.slice(this.#paged, (this.#paged += count));
      page.records = builder.take(count);
      // What the builder still holds is a large record, which is where the time went.
      if (builder.count === 0) {
        this.costs.set(page, workClock() - started);
        started = workClock();
      }
      this.fresh.push(page);
      this.#options.pulse();
    };
    while (this.#paged + builder.count < found.length) {
      encoder.encode(found[this.#paged + builder.count], false);
      const { count } = builder;
      if (builder.lastSize() > LARGE_RECORD) {
        if (count > 1) cut(count - 1);
        cut(1);
      } else if (count === PAGE_RECORDS || builder.data.length > PAGE_BYTES) cut(count);
      else if (count >= FEWEST_RECORDS && builder.lastFingerprint() % BOUNDARY_ODDS === 0)
        cut(count);
    }
    if (builder.count > 0) cut(builder.count);
  }

  /** Takes back the ids given out. */
  abandon(): void {
    this.#found.forEach((value, index) => this.#identities.delete(value, this.#firstId + index));
  }

  #objectAt(id: number): unknown {
    const page = this.#table.find(id);
    return page?.objects[id - page.base];
  }
}

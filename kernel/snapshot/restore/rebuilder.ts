import { types } from "node:util";
import { type ChunkSource, DamagedError } from "../../store";
import { loadCustom } from "../codecs/load";
import { packageCodecs } from "../codecs/registry";
import type { StateCodec } from "../codecs/types";
import { MalformedError } from "../format/bytes/reader";
import { Page, PageTable } from "../format/page";
import { Link } from "../format/preview";
import { Cursor, type Decoded, type Resolve } from "../format/record";
import type { Shape } from "../format/shape";
import { trace } from "../format/trace";
import { readValue, type Summary } from "../format/value";
import { createWithPrivateMembers } from "../private-state/private-state";
import { stopAddingMembers } from "../private-state/private-members";
import { breakable, Stopped } from "../capture/encoding/encoder";
import { type ContentKind, KINDS } from "../kinds";
import type { Blueprint } from "../kinds/kind";
import { type Reference, resolveReference } from "../libraries/references";
import { literalFor } from "../kinds/shape-code";
import { isStandIn, noteFlaw, standIn } from "./stand-ins";
import { writeObject } from "./rewrite";
import { link, Plan, type Maker } from "./plan";
import { readSnapshots } from "./module-sources";
import { addMembers } from "../module-state/added-members";
import { raiseCounters } from "../module-state/counters";
import { writeStoreEntry } from "../module-state/keyed-stores";
import { inspector } from "../v8/inspector";
import { restoreLibraryNotes } from "../module-state/symbol-notes";

export interface RebuildOptions {
  source: ChunkSource;
  pulse(): void;
  /** Wraps the calls of codecs' `load`, which may use the variables being restored. */
  aroundLoads?(work: () => void): void;
  /** For what a codec saved: the code that it refers to. */
  externals?: unknown[];
  /** The objects are copies, and the originals may be in use. */
  isCopy?: boolean;
}

const BLANK = { value: () => undefined };
const BASIC = new Set(["array", "date", "map", "set", "view", "buffer"]);
const PULSE_EVERY = 4096;

/** A codec's `load` runs user code, so it waits until all else is whole. */
class Postponed extends Error {}

/** Makes objects for records that have none, on pages that no live variable depends on yet. */
export class Rebuilder implements Maker {
  #unfilled: number[] = [];
  /** Made by a literal, so their keys are in place. */
  #unassigned: number[] = [];
  /** What is to be written into libraries' own tables, once the objects are sure to be used. */
  readonly #handovers: [id: number, work: () => void][] = [];
  #mayLoad = false;
  #cursorPage: Page | undefined;
  #cursor: Cursor | undefined;
  readonly #options: RebuildOptions;

  constructor(
    readonly table: PageTable,
    options: RebuildOptions,
    /** Why each of these records could not be made, or not exactly. One that could not has a stand-in. */
    readonly flaws = new Map<number, string>(),
  ) {
    this.#options = options;
  }

  readonly objectAt = (id: number): unknown => {
    const page = this.table.get(id);
    return page.objects[id - page.base];
  };

  get source(): ChunkSource {
    return this.#options.source;
  }

  pulse(): void {
    this.#options.pulse();
  }

  shapeAt(id: number): Shape {
    const page = this.table.get(id);
    return page.records.shapes[id - page.base]!;
  }

  /** Positioned on the record. Good until the next call. */
  cursorAt(id: number): Cursor {
    const page = this.table.get(id);
    if (page !== this.#cursorPage)
      [this.#cursorPage, this.#cursor] = [page, new Cursor(page.records, this.objectAt)];
    return this.#cursor!.seek(id - page.base);
  }

  decode(id: number, resolve?: Resolve): Decoded {
    if (!resolve) return this.cursorAt(id).record(this.shapeAt(id));
    const { records, base } = this.table.get(id);
    return new Cursor(records, resolve).seek(id - base).record(records.shapes[id - base]!);
  }

  /** Makes and fills whichever of these records have no object. All that they refer to must be among them or exist. */
  build(ids: ArrayLike<number>): void {
    const postponed: number[] = [];
    try {
      for (let at = 0; at < ids.length; at++) {
        if (at % PULSE_EVERY === 0) this.pulse();
        try {
          this.make(ids[at]);
        } catch (error) {
          if (!(error instanceof Postponed)) throw error;
          postponed.push(ids[at]);
        }
      }
      stopAddingMembers();
      if (postponed.length > 0) this.#load(postponed);
      this.#fill();
    } finally {
      [this.#unfilled, this.#unassigned] = [[], []];
      stopAddingMembers();
    }
  }

  /** The value with this root, or undefined if all of it is lost. */
  valueAt(root: number): unknown {
    const value = this.objectAt(root);
    return isStandIn(value) ? undefined : value;
  }

  /** The last step for a value whose records have been built. Returns the first flaw that it reaches. */
  finish(root: number, summary: Summary): string | undefined {
    raiseCounters(summary);
    const flaw = summary.reason ?? restoreLibraryNotes(summary, this.objectAt);
    inspector.stopDebugging();
    if (flaw || this.flaws.size === 0) return flaw;
    const flawed = trace(this.table, [root]).ids.find((id) => this.flaws.has(id));
    return flawed === undefined ? undefined : this.flaws.get(flawed);
  }

  /** Runs `work`, and turns what it throws into a flaw of the record, unless the whole restore must fail. */
  attempt<T>(id: number, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      const isFatal = [Stopped, Postponed, DamagedError, MalformedError].some(
        (type) => error instanceof type,
      );
      if (isFatal) throw error;
      const message = types.isNativeError(error) ? error.message : "an exception was thrown";
      this.flaws.set(
        id,
        /^its? /.test(message) ? message : `it holds an object that could not be made: ${message}`,
      );
      return undefined;
    }
  }

  blueprint(id: number): Blueprint {
    const { records, base } = this.table.get(id);
    return new Plan(records, id - base, this);
  }

  /** The object of a record, made now, as a shell, if there is none. */
  make(id: number): unknown {
    const page = this.table.get(id);
    const index = id - page.base;
    if (page.objects[index] !== undefined) return page.objects[index];
    const shape = page.records.shapes[index]!;
    const made =
      this.#makeLiteral(id, page, shape) ?? this.attempt(id, () => this.#create(id, shape));
    return (page.objects[index] =
      made ?? standIn(shape, this.flaws.get(id) ?? "it holds something that could not be made"));
  }

  #follow(slot: unknown): unknown {
    return slot instanceof Link ? this.make(slot.id) : slot;
  }

  #makeLiteral(id: number, { records, base }: Page, shape: Shape): object | undefined {
    const literal = literalFor(shape);
    if (!literal) return undefined;
    let links = records.referencesAt[id - base + 1] - records.referencesAt[id - base];
    const cursor = this.cursorAt(id);
    const proto = shape.proto ? cursor.value() : null;
    if (proto === undefined) return undefined;
    if (proto !== null) links--;
    if (links > 0) this.#unassigned.push(id);
    return literal.make(links > 0 ? BLANK : cursor, proto);
  }

  #create(id: number, shape: Shape): unknown {
    const plan = this.blueprint(id);
    if (shape.kind === "opaque") throw new Error(shape.reason ?? shape.doubt);
    if (shape.kind === "external") return this.#options.externals![plan.slot(0) as number];
    if (shape.kind === "custom") return this.#createCustom(id, plan);
    if (shape.kind === "library") {
      const reference = shape.info as Reference;
      const snapshots = readSnapshots(this.source, reference.version ? [reference.version] : []);
      const { value, flaw } = resolveReference(reference, snapshots);
      if (reference.hasAddedMembers) {
        const added = plan.slot(plan.slotCount - 1) as object;
        this.#handovers.push([id, () => addMembers(value as object, added)]);
      }
      return flaw ? this.#flawed(id, value, flaw) : value;
    }
    const kind = KINDS[shape.kind as ContentKind];
    const { proto, vaults } =
      shape.vaults || (shape.proto && shape.kind === "object")
        ? this.decode(id, link)
        : { proto: undefined, vaults: [] };
    // The prototype is made early, so that the next object of this shape can take the quick way.
    if (proto instanceof Link && /^(member|library)$/.test(this.shapeAt(proto.id).kind))
      this.make(proto.id);
    const owners = vaults.map(({ type, owner }) => ({
      type,
      owner: type === "library" || type === "fields" ? this.#follow(owner) : undefined,
    }));
    const made = shape.vaults
      ? createWithPrivateMembers(
          owners,
          () => kind.create(plan) as object,
          /^(function|bound)$/.test(shape.kind),
        )
      : kind.create(plan);
    if (shape.doubt) this.#flawed(id, made, shape.doubt);
    if (!shape.bare || kind.write) this.#unfilled.push(id);
    return made;
  }

  #flawed(id: number, value: unknown, flaw: string): unknown {
    this.flaws.set(id, flaw);
    noteFlaw(value, flaw);
    return value;
  }

  #createCustom(id: number, plan: Blueprint): unknown {
    if (!this.#mayLoad) throw new Postponed();
    return loadCustom(plan, (source, hash, externals) => {
      const value = readValue(source, hash);
      const root = value.root as number;
      const table = new PageTable(value.entries().map((entry) => Page.stored(entry, source)));
      const nested = new Rebuilder(table, { ...this.#options, aroundLoads: undefined, externals });
      nested.build(trace(table, [root]).ids.slice());
      nested.handOver();
      for (const flaw of nested.flaws.values()) this.flaws.set(id, flaw);
      return nested.objectAt(root);
    });
  }

  #load(postponed: number[]): void {
    const waiting = new Set(postponed);
    this.#fill(waiting);
    this.#mayLoad = true;
    try {
      const { aroundLoads = (work) => work() } = this.#options;
      aroundLoads(() => breakable(() => postponed.forEach((id) => this.make(id))));
    } finally {
      this.#mayLoad = false;
      stopAddingMembers();
    }
  }

  /** Fills the shells, but for those that refer to a record that is `waiting`. */
  #fill(waiting?: ReadonlySet<number>): void {
    const drain = (ids: number[], write: (id: number) => void): number[] =>
      ids.filter((id, at) => {
        if (at % PULSE_EVERY === 0) this.pulse();
        const { records, base } = this.table.get(id);
        if (waiting && records.referencesOf(id - base).some((to) => waiting.has(to))) return true;
        write(id);
        return false;
      });
    this.#unassigned = drain(this.#unassigned, (id) => this.assign(id));
    this.#unfilled = drain(this.#unfilled, (id) => this.attempt(id, () => this.#fillShell(id)));
  }

  /** A new array, date, map or set usually needs only its slots, and there may be millions. */
  #fillShell(id: number): void {
    const shape = this.shapeAt(id);
    const { kind, keys, proto, closed, vaults, info } = shape;
    const isBasic =
      keys?.length === 0 && !(proto ?? closed ?? vaults) && (info === undefined || kind === "view");
    if (isBasic && BASIC.has(kind))
      KINDS[kind as ContentKind].write?.(this.objectAt(id), this.cursorAt(id).list(), shape);
    else this.write(id);
  }

  /** For an object that has its record's keys and prototype already, and whose shape has a literal. */
  assign(id: number): void {
    const shape = this.shapeAt(id);
    const cursor = this.cursorAt(id);
    if (shape.proto) cursor.value();
    literalFor(shape)!.assign(this.objectAt(id), cursor);
  }

  write(id: number): void {
    const [object, record] = [this.objectAt(id), this.decode(id)];
    writeObject(object, this.shapeAt(id), record);
    for (const { type, owner, values } of record.vaults) {
      const isCopy = this.#options.isCopy ?? false;
      if (type === "store")
        this.#handovers.push([id, () => writeStoreEntry(owner, values, isCopy)]);
      if (type !== "codec") continue;
      const codec = packageCodecs.named(owner as string) as StateCodec;
      const own = values.slice(1 + (values[0] as number));
      this.#handovers.push([id, () => codec.write(object as never, own as never, isCopy)]);
    }
  }

  /** Call it once the objects that were built or written are sure to be used. */
  handOver(): void {
    for (const [id, work] of this.#handovers.splice(0)) this.attempt(id, work);
  }
}

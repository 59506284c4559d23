import { types } from "node:util";
import type { Page } from "../format/page";
import type { Records } from "../format/records";
import { sameShape, type Shape } from "../format/shape";
import { addressOf, isInternal, places } from "../libraries/addresses";
import { CapturedVariable, knownVariables } from "../functions/captured-variables";
import { type ContentKind, kindOf, KINDS } from "../kinds";
import { inspector } from "../v8/inspector";
import { isPlainShape, literalFor } from "../kinds/shape-code";
import { imperfectionOf } from "./stand-ins";
import { isObject } from "../special-objects";
import { canWrite, PrototypeCycle } from "./rewrite";
import type { Rebuilder } from "./rebuilder";
import { Anchors } from "./module-sources";

/** What lives in this process of a page that is being restored. */
export interface Survivors {
  /** The records that describe the page's objects as they are now, for those that a variable reaches. */
  current?: Records;
  retired?(index: number): unknown;
}

export interface ReconcileOptions {
  survivors(page: Page): Survivors;
  /** All the records that could refer to one that has to be replaced. */
  everything(): ArrayLike<number>;
  /** Objects that must stay as they are. A copy takes their place. */
  isProtected?(id: number): boolean;
}

/** These have nothing to write, and their objects are right whatever their state. */
const SETTLED = /^(text|symbol|library|opaque)$/;
const MISSING = Symbol("not made yet");

/**
 * Gives each record an object: the one it had, if that is alive and can be rewritten, or a new one.
 * Until `commit`, no object that existed before has been changed.
 */
export class Reconciliation {
  /** Pages with an object that is new, or is to be rewritten. */
  readonly affected = new Set<Page>();
  /** Whether one of them belongs to a library. */
  anchored = false;

  readonly #rewrites = new Map<number, Records | undefined>();
  readonly #anchors: Anchors;
  readonly #anchorsTaken = new Set<unknown>();
  readonly #absent: number[] = [];
  readonly #patches: (() => void)[] = [];
  readonly #rebuilder: Rebuilder;
  readonly #options: ReconcileOptions;

  constructor(rebuilder: Rebuilder, options: ReconcileOptions) {
    this.#rebuilder = rebuilder;
    this.#options = options;
    this.#anchors = new Anchors(rebuilder.source, rebuilder.table);
  }

  /** The pages come with the objects that variables reach now. */
  prepare(ids: ArrayLike<number>): void {
    this.#sort(ids);
    const rebuilder = this.#rebuilder;
    // Comparing with these needs their values, and making them changes nothing.
    if (this.#rewrites.size > 0)
      for (const id of this.#absent)
        if (SETTLED.test(rebuilder.shapeAt(id).kind)) rebuilder.make(id);
    try {
      this.#replaceUnwritable();
    } finally {
      knownVariables.unmark();
      inspector.stopDebugging();
    }
    rebuilder.build(this.#absent);
    for (const [id, current] of this.#rewrites) {
      const { stage } = KINDS[rebuilder.shapeAt(id).kind as ContentKind] ?? {};
      if (!stage) continue;
      const attached = current?.attachments?.get(id - rebuilder.table.get(id).base);
      this.#patches.push(stage(rebuilder.objectAt(id), rebuilder.blueprint(id), attached));
    }
  }

  /** Reads nothing from disk and runs no user code. */
  commit(): void {
    const rebuilder = this.#rebuilder;
    for (const patch of this.#patches) patch();
    const retry: number[] = [];
    for (const [id, current] of this.#rewrites) {
      const { records, base } = rebuilder.table.get(id);
      const shape = records.shapes[id - base]!;
      const isAlike =
        current && sameShape(current.shapes[id - base], shape) && this.#keepsPrototype(id, shape);
      if (isAlike && literalFor(shape)) rebuilder.assign(id);
      else rebuilder.attempt(id, () => this.#writeOrDetach(id, retry));
    }
    for (const id of retry) rebuilder.attempt(id, () => rebuilder.write(id));
    rebuilder.handOver();
  }

  #keepsPrototype(id: number, shape: Shape): boolean {
    if (!shape.proto || shape.kind !== "object") return true;
    return (
      Reflect.getPrototypeOf(this.#rebuilder.objectAt(id) as object) ===
      this.#rebuilder.cursorAt(id).value()
    );
  }

  #writeOrDetach(id: number, retry: number[]): void {
    try {
      this.#rebuilder.write(id);
    } catch (error) {
      if (!(error instanceof PrototypeCycle)) throw error;
      Reflect.setPrototypeOf(this.#rebuilder.objectAt(id) as object, null);
      retry.push(id);
    }
  }

  #sort(ids: ArrayLike<number>): void {
    const { table } = this.#rebuilder;
    const known = new Map<Page, Survivors>();
    for (let at = 0; at < ids.length;) {
      const page = table.get(ids[at]);
      if (!known.has(page)) known.set(page, this.#options.survivors(page));
      const { current, retired } = known.get(page)!;
      const { records, objects, base } = page;
      const before = this.#absent.length + this.#rewrites.size;
      for (; at < ids.length && page.has(ids[at]); at++) {
        const index = ids[at] - base;
        const isResident = objects[index] !== undefined;
        if (isResident && (current === records || current?.sameRecord(records, index))) continue;
        const shape = records.shapes[index]!;
        if (!isResident)
          objects[index] = retired?.(index) ?? (shape.anchor && this.#anchorOf(shape));
        if (objects[index] === undefined) this.#absent.push(ids[at]);
        else if (!SETTLED.test(shape.kind) || imperfectionOf(objects[index])) {
          this.#rewrites.set(ids[at], isResident ? current : undefined);
        }
      }
      if (this.#absent.length + this.#rewrites.size > before) this.affected.add(page);
    }
  }

  /** The library's own object, if its module is unchanged and it is still there and of the same kind. */
  #anchorOf({ anchor, kind }: Shape): unknown {
    try {
      const value = this.#anchors.resolve(anchor!);
      const place = isObject(value) ? places.get(value) : undefined;
      if (
        !place ||
        typeof value === "function" ||
        types.isProxy(value) ||
        this.#anchorsTaken.has(value)
      )
        return undefined;
      if ((CapturedVariable.is(value as object) ? "box" : kindOf(value as object)?.[0]) !== kind)
        return undefined;
      // Which way to an internal is found first differs from one process to the next.
      const found = addressOf(place);
      const isMoved =
        found.how === anchor!.how &&
        found.root === anchor!.root &&
        JSON.stringify(found.path) !== JSON.stringify(anchor!.path);
      if (isMoved && !isInternal(found.path) && !isInternal(anchor!.path)) return undefined;
      place.isData = true;
      this.#anchorsTaken.add(value);
      this.anchored = true;
      return value;
    } catch {
      // The record holds all of its contents, so a copy will do.
      return undefined;
    }
  }

  /** Whatever refers to a replaced object must be rewritten too, or be replaced in its turn. */
  #replaceUnwritable(): void {
    const { table } = this.#rebuilder;
    let referrers: Map<number, number[]> | undefined;
    const owned = new Set<Page>();
    const queue = [...this.#rewrites.keys()];
    for (let id = queue.pop(); id !== undefined; id = queue.pop()) {
      if (!this.#rewrites.has(id) || this.#rebuilder.attempt(id, () => this.#isWritable(id)))
        continue;
      const page = table.get(id);
      if (!owned.has(page)) page.objects = page.objects.slice();
      owned.add(page);
      page.objects[id - page.base] = undefined;
      this.#rewrites.delete(id);
      this.#absent.push(id);
      referrers ??= this.#indexReferrers();
      for (const referrer of referrers.get(id) ?? []) {
        const home = table.get(referrer);
        if (this.#rebuilder.shapeAt(referrer).kind === "library") {
          const { anchor, closed } = this.#rebuilder.shapeAt(id);
          if (anchor && !closed)
            this.#rebuilder.flaws.set(
              referrer,
              "its module holds state that cannot be written back",
            );
          continue;
        }
        if (home.objects[referrer - home.base] === undefined) continue;
        if (!this.#rewrites.has(referrer))
          this.#rewrites.set(referrer, this.#options.survivors(home).current);
        this.affected.add(home);
        queue.push(referrer);
      }
    }
  }

  #isWritable(id: number): boolean {
    const rebuilder = this.#rebuilder;
    const shape = rebuilder.shapeAt(id);
    if (shape.kind === "custom" || this.#options.isProtected?.(id)) return false;
    // What an earlier restore got wrong is tried again, and named again if it must be.
    if (imperfectionOf(rebuilder.objectAt(id))) return false;
    const now = this.#rewrites.get(id)?.shapes[id - rebuilder.table.get(id).base];
    if (now && isPlainShape(now) && shape.kind === "object" && !shape.vaults) return true;
    const record = rebuilder.decode(id, (to) => rebuilder.objectAt(to) ?? MISSING);
    // A private member cannot be added, so an instance goes with its class.
    if (record.vaults.some(({ type, owner }) => type === "fields" && owner === MISSING))
      return false;
    return canWrite(rebuilder.objectAt(id), shape, record);
  }

  #indexReferrers(): Map<number, number[]> {
    const referrers = new Map<number, number[]>();
    const ids = this.#options.everything();
    for (let at = 0; at < ids.length; at++) {
      const { records, base } = this.#rebuilder.table.get(ids[at]);
      for (const to of records.referencesOf(ids[at] - base)) {
        const list = referrers.get(to);
        if (list) list.push(ids[at]);
        else referrers.set(to, [ids[at]]);
      }
    }
    return referrers;
  }
}

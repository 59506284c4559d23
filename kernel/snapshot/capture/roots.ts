import { hashChunk } from "../../store";
import { RecordsBuilder } from "../format/builder";
import { Writer } from "../format/bytes/writer";
import type { Page, PageTable } from "../format/page";
import { describe, Link } from "../format/preview";
import { digest, type Outline, outlineOf } from "../format/digest";
import { type Reach, trace } from "../format/trace";
import { makeValue, type Summary, type Value } from "../format/value";
import { writePrimitive } from "./encoding/encoder";
import type { Reference } from "../libraries/references";
import { readCounters } from "../module-state/counters";
import { findLibraryNotes } from "../module-state/symbol-notes";

/** A value that one or more variables hold. */
export interface Root {
  /** Undefined for a primitive, which has no record. */
  readonly id: number | undefined;
  /** `UNLOADED` in a job, until the variable is used. */
  live: unknown;
  value: Value;
  pages: readonly Page[];
  /** From its last walk, if that still holds. */
  outline?: Outline;
  /** The same without the state of modules, if it reaches any. That is saved with it, but is not what it is. */
  ownOutline?: Outline;
}

export const UNLOADED = Symbol("unloaded");

export function primitiveRoot(table: PageTable, live: unknown): Root {
  const out = new Writer();
  writePrimitive(out, live);
  const summary = { hash: hashChunk(out.bytes()), ...describe(table, live), bytes: out.length };
  return {
    id: undefined,
    live,
    value: makeValue(summary, out.bytes().toString("base64"), []),
    pages: [],
  };
}

/** Keeps track of which roots reach which pages, and so of which records are garbage. */
export class Reachability {
  readonly #users = new Map<Page, Set<Root>>();

  usersOf(page: Page): Iterable<Root> {
    return this.#users.get(page) ?? [];
  }

  link(root: Root): void {
    for (const page of root.pages)
      this.#users.set(page, (this.#users.get(page) ?? new Set<Root>()).add(root));
  }

  unlink(root: Root): void {
    for (const page of root.pages) {
      const users = this.#users.get(page);
      if (users?.delete(root) && users.size === 0) this.#users.delete(page);
    }
  }

  /**
   * Brings roots up to date after a scan. `stale` roots are new or reach a page that changed,
   * `dropped` ones have no variable left. `discard` is told of garbage before its records go.
   */
  update(
    table: PageTable,
    change: { stale: Set<Root>; dropped: Root[]; fresh: Page[] },
    discard: (page: Page, indices: number[]) => void,
  ): void {
    const { stale, dropped, fresh } = change;
    const suspects = new Map<Page, Uint8Array>();
    const doubted = [...stale.values().filter(({ outline }) => !outline), ...dropped].flatMap(
      (root) => root.pages,
    );
    for (const page of [...doubted, ...fresh])
      if (!suspects.has(page)) suspects.set(page, new Uint8Array(page.count));
    const visited = new Set<Root>();
    const visit = (root: Root): Reach => {
      const reach = trace(table, [root.id!]);
      visited.add(root);
      for (const page of reach.pages) {
        const [marks, order] = [suspects.get(page), page.order!];
        if (marks)
          for (let index = 0; index < marks.length; index++) if (order[index]) marks[index] = 1;
      }
      return reach;
    };

    for (const root of dropped) this.unlink(root);
    const summaries = new Map<Root, Summary>();
    for (const root of stale) {
      if (!root.outline) {
        this.unlink(root);
        const reach = visit(root);
        [root.pages, root.outline] = [reach.pages, outlineOf(table, reach)];
        root.ownOutline = ownOutlineOf(table, root.id!, root.outline);
        this.link(root);
      }
      summaries.set(root, summarize(table, root.id!, root.outline, root.ownOutline));
    }

    const emptied = new Set<Page>();
    for (const [page, marks] of suspects) {
      let garbage = unmarked(page, marks);
      for (const user of this.usersOf(page)) {
        if (garbage.length === 0) break;
        if (visited.has(user)) continue;
        if (user.outline) markRuns(table, user.outline, suspects);
        else visit(user);
        visited.add(user);
        garbage = unmarked(page, marks);
      }
      if (garbage.length === 0) continue;
      discard(page, garbage);
      if (!this.#users.has(page)) emptied.add(page);
      else erase(page, marks);
      for (const user of this.usersOf(page))
        if (!summaries.has(user)) summaries.set(user, user.value.summary);
    }
    table.remove(emptied);
    for (const [root, summary] of summaries) root.value = makeValue(summary, root.id!, root.pages);
  }
}

/** Marks what a root reaches from its outline, which is far quicker than walking it again. */
function markRuns(table: PageTable, { runs }: Outline, suspects: Map<Page, Uint8Array>): void {
  for (let at = 0; at < runs.length; at += 2) {
    const page = table.get(runs[at]);
    const first = runs[at] - page.base;
    suspects.get(page)?.fill(1, first, first + runs[at + 1]);
  }
}

function unmarked(page: Page, marks: Uint8Array): number[] {
  const { shapes } = page.records;
  const indices: number[] = [];
  for (let index = marks.indexOf(0); index >= 0 && index < marks.length; index++) {
    if (!marks[index] && shapes[index]) indices.push(index);
  }
  return indices;
}

/** Garbage is never left on a page, since forgetting its checkpoints must take it off the disk. */
function erase(page: Page, marks: Uint8Array): void {
  const builder = new RecordsBuilder();
  for (let index = 0; index < page.count; index++) {
    if (marks[index]) builder.copy(page.records, index);
    else {
      builder.close(undefined);
      page.objects[index] = undefined;
    }
  }
  page.records = builder.take();
}

/** Whether a record refers to a library. What it leads on to is the state of that library's module. */
export function isReference(page: Page, index: number): boolean {
  return page.records.shapes[index]!.kind === "library";
}

function ownOutlineOf(table: PageTable, id: number, { shapes }: Outline): Outline | undefined {
  const hasModuleState = shapes.some(
    ({ kind, info }) => kind === "library" && (info as Reference).hasState,
  );
  return hasModuleState ? outlineOf(table, trace(table, [id], isReference)) : undefined;
}

function summarize(table: PageTable, id: number, outline: Outline, ownOutline?: Outline): Summary {
  const { hash, bytes } = digest(table, outline);
  const { shapes } = outline;
  return {
    hash: ownOutline ? digest(table, ownOutline).hash : hash,
    ...describe(table, new Link(id)),
    bytes,
    anchored: outline.anchored || undefined,
    ties: findLibraryNotes(table, outline),
    counters: readCounters(shapes),
    reason: shapes.find(({ reason }) => reason)?.reason,
    doubt: shapes.find(({ doubt }) => doubt)?.doubt,
    caveat: shapes.find(({ caveat }) => caveat)?.caveat,
    foreign: shapes.some(({ foreign }) => foreign) || undefined,
    concurrent:
      shapes.some(({ kind, info }) => kind === "buffer" && info === "shared") || undefined,
  };
}

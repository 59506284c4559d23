import { type Chunk, type ChunkSource, type Hash, storedChunk } from "../../store";
import { branchChunk } from "./bytes/blob";
import { MalformedError, parseJson } from "./bytes/reader";
import type { Page, PageEntry } from "./page";
import { Cursor } from "./record";
import type { Address } from "./shape";

/** A library's table of symbols (in version 1, a `WeakMap` too), and its entries for records of the value. */
export interface LibraryNotes {
  table: Address;
  entries: [id: number, note: string | number | boolean][];
}

/** What can be told of a value without reading its records. */
export interface Summary {
  /** The content hash. */
  hash: string;
  type: string;
  preview: string;
  bytes: number;
  /** Why it can never be put back exactly. */
  reason?: string;
  /** Why only the process that made it can put it back. */
  doubt?: string;
  /** What a rewind leaves as it is, though the value can be used. */
  caveat?: string;
  /** Using it may run code that the time machine cannot see into, and rebuilding it may fail. */
  foreign?: true;
  /** It holds shared memory, which another thread may change at any time. */
  concurrent?: true;
  /** It holds data that a module exports, which the module may read too. */
  anchored?: true;
  ties?: LibraryNotes[];
  /** Where the counters of its libraries stood when it last changed. */
  counters?: [counter: Address, count: number][];
}

interface ValueJson extends Summary {
  /** The id of its record, or a tagged primitive in base64. */
  root: number | string;
  pages?: PageEntry[];
  /** Chunks that each list some of the pages, where they are many. */
  groups?: Hash[];
}

/** A variable's value or a result. It has no name, and its chunk leads to all that it needs. */
export interface Value {
  readonly summary: Summary;
  readonly root: number | string;
  readonly chunk: Chunk;
  entries(): PageEntry[];
}

const GROUP = 32;

export function makeValue(summary: Summary, root: number | string, pages: readonly Page[]): Value {
  const sorted = pages.toSorted((a, b) => a.base - b.base);
  const entries = sorted.map((page) => page.entry);
  let children = sorted.map((page) => page.chunk);
  const json: ValueJson = { ...summary, root, pages: entries };
  if (entries.length > GROUP) {
    children = group(entries, children);
    [json.pages, json.groups] = [undefined, children.map(({ hash }) => hash)];
  }
  const { hash, bytes, preview } = summary;
  const chunk = branchChunk(Buffer.from(JSON.stringify(json)), children, { hash, bytes, preview });
  return { summary, root, chunk, entries: () => entries };
}

/** A page's base decides whether a group ends there, so a new or changed page alters one group. */
function group(entries: PageEntry[], chunks: Chunk[]): Chunk[] {
  const groups: Chunk[] = [];
  for (let start = 0, end = 1; end <= entries.length; end++) {
    const isBoundary = Math.imul(entries[end - 1][1] + 1, 0x9e3779b1) >>> 27 === 0;
    if (end < entries.length && !isBoundary) continue;
    groups.push(
      branchChunk(Buffer.from(JSON.stringify(entries.slice(start, end))), chunks.slice(start, end)),
    );
    start = end;
  }
  return groups;
}

export function readValue(source: ChunkSource, hash: Hash): Value {
  const { root, pages, groups, ...summary } = parseJson<ValueJson>(source.read(hash));
  if (!Array.isArray(pages ?? groups)) throw new MalformedError("it lists no pages");
  let entries = pages;
  return {
    summary,
    root,
    chunk: storedChunk(hash),
    entries: () =>
      (entries ??= groups!.flatMap((group) => parseJson<PageEntry[]>(source.read(group)))),
  };
}

export function primitiveOf(root: string): unknown {
  const data = Buffer.from(root, "base64");
  const none = new Uint32Array(2);
  const records = {
    data,
    dataAt: Uint32Array.of(0, data.length),
    references: none,
    referencesAt: none,
  };
  return new Cursor(records, () => undefined).seek(0).value();
}

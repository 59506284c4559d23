import type { Diff } from "../../api";
import { type Chunk, type ChunkSource, type Hash, storedChunk } from "../../store";
import { branchChunk } from "./bytes/blob";
import { parseJson } from "./bytes/reader";

/** A variable's value, as far as a table of variables knows it. */
export interface Entry {
  readonly chunk: Chunk;
  readonly summary: { readonly hash: string };
}

/** Variables that a state leaves out. */
export interface Omissions {
  /** Those that existed then, with the reason. */
  omitted: [name: string, reason: string][];
  /** The names given to `TM.dontSave`. */
  excluded: string[];
}

type Row = [name: string, chunk: Hash, content: string];

interface StateJson extends Partial<Omissions> {
  buckets: Hash[];
}

const BUCKETS = 32;

/** The variables at one moment. They are spread over buckets by name, so a change rewrites one. */
export class State {
  static readonly empty = new State(new Map(), { omitted: [], excluded: [] });

  #stored: Chunk | undefined;
  #buckets: (Chunk | null | undefined)[] = [];

  private constructor(
    readonly entries: ReadonlyMap<string, Entry>,
    readonly omissions: Omissions,
  ) {}

  static read(source: ChunkSource, hash: Hash): State {
    const { buckets, omitted = [], excluded = [] } = parseJson<StateJson>(source.read(hash));
    const rows = buckets.flatMap((bucket) => parseJson<Row[]>(source.read(bucket)));
    const entries = rows.map(([name, chunk, hash]) => [name, storedEntry(chunk, hash)] as const);
    return new State(new Map(entries), { omitted, excluded });
  }

  /** The state with these variables. It shares the buckets that hold the very same entries. */
  next(entries: ReadonlyMap<string, Entry>, omissions: Omissions): State {
    const stale = new Set<number>();
    for (const [name, entry] of entries)
      if (this.entries.get(name) !== entry) stale.add(bucketOf(name));
    if (stale.size > 0 || entries.size !== this.entries.size) {
      for (const name of this.entries.keys()) if (!entries.has(name)) stale.add(bucketOf(name));
    }
    if (stale.size === 0 && JSON.stringify(omissions) === JSON.stringify(this.omissions))
      return this;
    const state = new State(entries, omissions);
    state.#buckets = this.#buckets.map((bucket, index) => (stale.has(index) ? undefined : bucket));
    return state;
  }

  /** The same state, holding nothing but hashes. */
  withoutRecords(): State {
    const entries = Array.from(
      this.entries,
      ([name, { chunk, summary }]) => [name, storedEntry(chunk.hash, summary.hash)] as const,
    );
    return new State(new Map(entries), this.omissions);
  }

  get names(): string[] {
    return [...this.entries.keys()].sort();
  }

  get chunk(): Chunk {
    if (this.#stored) return this.#stored;
    const members = Array.from({ length: BUCKETS }, (): string[] => []);
    for (const name of this.entries.keys()) members[bucketOf(name)].push(name);
    this.#buckets = members.map((names, index) => this.#buckets[index] ?? this.#bucket(names));
    const buckets = this.#buckets.filter((bucket) => bucket != null);
    const json: StateJson = { buckets: buckets.map(({ hash }) => hash), ...this.omissions };
    return (this.#stored = branchChunk(Buffer.from(JSON.stringify(json)), buckets));
  }

  /** By content: a variable set to an equal value has not changed. */
  changesFrom(before: State): Diff {
    const diff: Diff = { added: [], removed: [], changed: [] };
    if (before === this) return diff;
    for (const [name, { summary }] of this.entries) {
      const old = before.entries.get(name);
      if (!old) diff.added.push(name);
      else if (old.summary.hash !== summary.hash) diff.changed.push(name);
    }
    for (const name of before.entries.keys()) if (!this.entries.has(name)) diff.removed.push(name);
    return { added: diff.added.sort(), removed: diff.removed.sort(), changed: diff.changed.sort() };
  }

  #bucket(names: string[]): Chunk | null {
    if (names.length === 0) return null;
    const entries = names.sort().map((name) => this.entries.get(name)!);
    const rows = entries.map(({ chunk, summary }, at): Row => [
      names[at],
      chunk.hash,
      summary.hash,
    ]);
    return branchChunk(
      Buffer.from(JSON.stringify(rows)),
      entries.map(({ chunk }) => chunk),
    );
  }
}

function storedEntry(chunk: Hash, hash: string): Entry {
  return { chunk: storedChunk(chunk), summary: { hash } };
}

function bucketOf(name: string): number {
  let hash = 0;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash + name.charCodeAt(at), 0x9e3779b1);
  return hash >>> 27;
}

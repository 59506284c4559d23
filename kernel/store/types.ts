import type { Checkpoint, CheckpointStatus, Diff, Ref, Stats } from "../api";
import type { JobRecord, JobTable } from "./jobs/types";

/** 32 hex digits: `hashChunk(bytes)`. */
export type Hash = string;

/** What `TM.store()` shows of one value. */
export interface ValueSummary {
  /** The value's content hash, which several chunks may share. */
  hash: string;
  bytes: number;
  preview: string;
}

/**
 * A piece of data offered to the store. Chunks form a DAG. The store walks down from a root and
 * stops at each chunk it has, so a writer never needs to know what is stored already.
 */
export interface Chunk {
  readonly hash: Hash;
  readonly size: number;
  /** May be a view on live memory: write it out before the next call, and do not keep it. */
  bytes(): Uint8Array;
  /** What must stay stored while this chunk is. The bytes determine them. May hold repeats. */
  children(): readonly Chunk[];
  /** Set on a chunk that stands for a whole value. */
  readonly value?: ValueSummary;
}

/** Anything that chunks can be read from. */
export interface ChunkSource {
  /** Returns verified bytes that the caller owns. Throws `DamagedError` if they are missing or wrong. */
  read(hash: Hash): Buffer;
}

/** What a cell did, beyond `changes`. Each is missing where it is not known, as in format 1. */
export interface CellFacts {
  /** The head when the cell started. Unlike `parent`, it stays when that is forgotten, or when the cell rewinds. */
  follows?: string | null;
  seconds?: number;
  reads?: string[];
  /** The variables that the cell's own code made or changed. */
  writes?: string[];
  /** Those of `writes` that it assigned before any read, so that their earlier values played no part. */
  assigned?: string[];
  /** Variables that a rewind or a replay brought, each with the checkpoint whose variable it is. */
  carried?: [name: string, from: string][];
}

/** The chunks that a checkpoint can gain after it is saved. */
export interface Additions<T = Hash> {
  /** All that the cell showed. It is missing where `display` and `log` tell as much. */
  outputs?: T;
  /** The notebook's cells, as a client described them. */
  layout?: T;
}

/** What only a job's checkpoint has. */
export interface JobFacts<T = Hash> {
  /** On the checkpoint of its end, which so takes the record along wherever it goes. */
  record?: JobRecord;
  /** The chunks that the record names. */
  held?: T[];
  sweep?: string;
  /** A later run saved it, so it tells nothing of when its own run ended. */
  late?: true;
}

/** A checkpoint as the store holds it, with the hashes of its chunks. */
export interface StoredCheckpoint
  extends JobFacts, Omit<Checkpoint, keyof CellFacts>, CellFacts, Additions {
  /** The table of variables. Null for a job that left none (cancelled, crashed). */
  state: Hash | null;
  /** The result's value, unless it was `undefined`. */
  result: Hash | null;
  /** The result's MIME bundle, as UTF-8 JSON. */
  display: Hash | null;
  /** A job's log, as UTF-8 text. */
  log: Hash | null;
  /** On a job's: the checkpoint of its cell that was dropped for it, and that one's parent then. */
  replaced?: { id: string; parent: string | null };
}

/** A checkpoint to save, with the chunks themselves. */
export interface NewCheckpoint extends JobFacts<Chunk>, CellFacts {
  /** A new one by default. A job on a cluster chooses its own, as it cannot wait for the store. */
  id?: string;
  /** If it has gone meanwhile, the store records its `standIn`, or else null. */
  parent: string | null;
  run: string;
  cell: number | null;
  code: string;
  status: CheckpointStatus;
  cellId: string | null;
  request: string | null;
  job: boolean;
  changes: Diff;
  state: Chunk | null;
  result: Chunk | null;
  display: Chunk | null;
  log: Chunk | null;
  /** Moves here from any checkpoint that has it. */
  label?: string | null;
  /** The ids of checkpoints to forget along with this save, unless they then have a label. */
  supersedes?: readonly string[];
  /** For a job's: whether the checkpoint of its cell has the same variables as its own parent. */
  idleLaunch?: boolean;
}

/** The options of `History.save` and `History.pin`. */
export interface SaveOptions {
  /** Called with the bytes written so far, at least once a MiB. If it throws, nothing is saved. */
  onProgress?(bytes: number): void;
}

/** The options of `History.evict`. */
export interface EvictOptions {
  /** The size that the user allows, at or above `maxBytes`. */
  limit?: number;
  /** The checkpoints that the run's rewinds started from, oldest first. */
  rewoundFrom?: readonly string[];
}

/** Which checkpoints `HistoryReader.list` gives. */
export interface ListOptions {
  /** Keeps the newest that many. */
  limit?: number;
  /** The id of a checkpoint: keeps those older than it. */
  before?: string;
  query?: string;
}

/** What a history on disk and an exported file have in common. */
export interface HistoryReader extends ChunkSource {
  /** Oldest first. `query` matches code, labels and the names in `changes`, as plain text in any case. */
  list(options?: ListOptions): StoredCheckpoint[];
  /** A number is a cell of `run`: its job's checkpoint, if it has one. Text is an id, else a label. */
  find(ref: Ref, run: string): StoredCheckpoint | undefined;
  /** URLs of modules that stored values refer to and that only `import()` can load. */
  asyncModules(): string[];
  close(): void;
}

/** One notebook's history. Any number of processes may have it open. Every call is synchronous. */
export interface History extends HistoryReader {
  readonly jobs: JobTable;
  /** Offers a stored chunk, and all that it leads to, to a writer. Nothing is read until it is asked for. */
  chunk(hash: Hash): Chunk;
  /**
   * Stores a checkpoint, whole or not at all; it survives `kill -9` once this returns. It becomes
   * the head of its run, unless it is a job's. It replaces an earlier one of the same kind for the
   * same run and cell. A job's takes the number from the ordinary one of its cell, which is dropped
   * if it is an `idleLaunch` that nothing else needs, and otherwise stays with no number.
   */
  save(checkpoint: NewCheckpoint, options?: SaveOptions): StoredCheckpoint;
  /** Gives a checkpoint these chunks, in place of any that it had. Returns undefined if it has gone. */
  amend(id: string, additions: Additions<Chunk>): StoredCheckpoint | undefined;
  /** `id` itself, unless it was dropped for a job's checkpoint: then the ancestor with the same variables. */
  standIn(id: string | null): string | null;
  /** Where a run stands. Null before its first checkpoint, and once that one is forgotten. */
  head(run: string): string | null;
  setHead(run: string, id: string | null): void;
  /** Where each other run that saved anything stood at its end, the latest first. */
  resumePoints(run: string): StoredCheckpoint[];
  /** A label names one checkpoint: giving it again moves it. Null removes it. */
  label(id: string, name: string | null): void;
  /** Forgets these checkpoints, or all, and frees what nothing else holds. Children get the nearest ancestor left. */
  clear(ids?: readonly string[]): void;
  /**
   * Forgets checkpoints until the store holds at most `maxBytes`, and returns how many. It thins old
   * ones out first, and takes none that frees nothing, has a label or is a live run's head.
   */
  evict(maxBytes: number, run: string, options?: EvictOptions): number;
  /** Compresses some chunks that are not yet. Resolves to false once there is no more to do. */
  compress(): Promise<boolean>;
  /** Keeps chunks stored with no checkpoint, until `unpin(key)` or the end of `run`. Pinning a key again adds to it. */
  pin(key: string, run: string, roots: readonly Chunk[], options?: SaveOptions): void;
  unpin(key: string): void;
  /** Constant time, apart from `values`. */
  stats(): Stats;
  /** `stats().bytes`, in constant time. */
  bytes(): number;
  /** One row for each distinct `ValueSummary.hash`. */
  values(): ValueSummary[];
  addAsyncModules(urls: readonly string[]): void;
  /** Writes these checkpoints, or all, to one portable file. */
  export(path: string, ids?: readonly string[]): void;
  /**
   * What the user has yet to be told, once: that a damaged database was set aside, or that
   * checkpoints went to make room. Constant time.
   */
  takeNotice(): string | undefined;
}

/** An exported file, read-only. */
export interface Archive extends HistoryReader {
  /** The run whose cell numbers refs mean. */
  readonly lastRun: string;
}

import { isCount } from "../../api/values";
import { DamagedError, newerFormat } from "../errors";
import { labelProblem, rootsOf } from "../checkpoints/rows";
import { FORMAT_VERSION } from "../sqlite/schema";
import type { Hash, StoredCheckpoint, ValueSummary } from "../types";

// An export is a header, the chunks' bytes end to end, and an index in JSON. See docs/format.md.

const MAGIC = Buffer.from("\x89TMHIST\n", "latin1");
/** The bytes before the first chunk. */
export const HEADER_SIZE = 44;

/** The most bytes that an export, its index and one chunk may have. */
export const LIMITS = { file: 2 ** 40, index: 2 ** 28, chunk: 2 ** 30 };

/** Where an export's index is, and its hash. */
export interface Header {
  indexStart: number;
  indexSize: number;
  indexHash: Hash;
}

/** Children are positions of earlier entries, so the graph can have no cycle. */
export type ChunkEntry = [hash: Hash, size: number, children: number[], value?: ValueSummary];

/** All that an export holds but the chunks' bytes. */
export interface Index {
  checkpoints: StoredCheckpoint[];
  heads: [run: string, head: string][];
  modules: string[];
  chunks: ChunkEntry[];
}

/** The first `HEADER_SIZE` bytes of an export. */
export function encodeHeader({ indexStart, indexSize, indexHash }: Header): Buffer {
  const header = Buffer.alloc(HEADER_SIZE);
  MAGIC.copy(header);
  header.writeUInt32LE(FORMAT_VERSION, 8);
  header.writeBigUInt64LE(BigInt(indexStart), 12);
  header.writeBigUInt64LE(BigInt(indexSize), 20);
  header.write(indexHash, 28, "hex");
  return header;
}

/** The error for a file of another kind. */
export function notAnExport(path: string): Error {
  return new Error(`${path} is not a Time Machine export.`);
}

/** The error for an export that fails a check. */
export function damagedExport(path: string, detail: string): DamagedError {
  return new DamagedError(`${path} is damaged: ${detail}.`);
}

/** Refuses, from the first bytes and the size alone, a file that cannot be read. */
export function decodeHeader(path: string, bytes: Buffer, fileSize: number): Header {
  const start = bytes.subarray(0, MAGIC.length);
  if (start.length === 0 || !start.equals(MAGIC.subarray(0, start.length))) throw notAnExport(path);
  const truncated = new DamagedError(`${path} is truncated: the end of the export is missing.`);
  if (bytes.length < HEADER_SIZE) throw truncated;
  const version = bytes.readUInt32LE(8);
  if (version > FORMAT_VERSION) throw newerFormat(path, version);
  const indexStart = Number(bytes.readBigUInt64LE(12));
  const indexSize = Number(bytes.readBigUInt64LE(20));
  if (fileSize > LIMITS.file || indexSize > LIMITS.index) {
    throw new RangeError(`${path} is too large: an export may have 1 TiB, and its index 256 MiB.`);
  }
  if (fileSize < indexStart + indexSize) throw truncated;
  if (version < 1 || indexStart < HEADER_SIZE || fileSize > indexStart + indexSize) {
    throw damagedExport(path, "its header does not match its contents");
  }
  return { indexStart, indexSize, indexHash: bytes.toString("hex", 28, HEADER_SIZE) };
}

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string";
const count: Check = isCount;
const matching =
  (pattern: RegExp): Check =>
  (value) =>
    typeof value === "string" && pattern.test(value);
const orNull =
  (check: Check): Check =>
  (value) =>
    value === null || check(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const shape =
  (fields: Record<string, Check>): Check =>
  (value) =>
    typeof value === "object" &&
    value !== null &&
    Object.entries(fields).every(([key, check]) => check(Reflect.get(value, key)));
const tuple =
  (...checks: Check[]): Check =>
  (value) =>
    Array.isArray(value) && checks.every((check, index) => check(value[index]));

const hash = matching(/^[0-9a-f]{32}$/);
const id = matching(/^[a-z]\w{0,63}$/);
const names = optional(listOf(text));
const summary = shape({ hash: text, bytes: count, preview: text });

const flag = optional((value) => value === true);
const fields: Check = (value) =>
  shape({})(value) && Object.values(value as object).every((field) => Object(field) !== field);
const jobRecord = shape({
  ...{ id, cell: count, status: matching(/^(done|failed|cancelled)$/), made: listOf(text) },
  ...{ started: orNull(text), ended: orNull(text), error: orNull(text), cluster: flag },
  work: orNull(
    shape({ cwd: text, input: shape({ state: hash, fn: orNull(hash), excluded: listOf(count) }) }),
  ),
  saved: optional(shape({ id, state: hash })),
  trial: optional(
    shape({
      sweep: id,
      index: count,
      points: orNull(hash),
      params: fields,
      result: orNull(fields),
    }),
  ),
});

const isIndex = shape({
  checkpoints: listOf(
    shape({
      ...{ id, parent: orNull(id), run: text, cell: orNull(count), code: text, bytes: count },
      status: matching(/^(ok|error|interrupted|cancelled)$/),
      label: (label) => !labelProblem(label),
      time: matching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
      ...{ cellId: orNull(text), request: orNull(text), job: (job) => typeof job === "boolean" },
      changes: shape({ added: listOf(text), removed: listOf(text), changed: listOf(text) }),
      ...{ state: orNull(hash), result: orNull(hash), display: orNull(hash), log: orNull(hash) },
      replaced: optional(shape({ id, parent: orNull(id) })),
      ...{ outputs: optional(hash), layout: optional(hash), seconds: optional(Number.isFinite) },
      ...{ reads: names, writes: names, assigned: names, follows: optional(orNull(id)) },
      ...{
        record: optional(jobRecord),
        held: optional(listOf(hash)),
        sweep: optional(id),
        late: flag,
      },
      carried: optional(listOf(tuple(text, id))),
    }),
  ),
  heads: listOf(tuple(text, id)),
  modules: listOf(text),
  chunks: listOf(tuple(hash, count, listOf(count), optional(summary))),
});

function isConsistent({ checkpoints, chunks }: Index, dataSize: number): boolean {
  const hashes = new Set(chunks.map(([name]) => name));
  const ids = new Set<string>();
  return (
    hashes.size === chunks.length &&
    chunks.reduce((sum, [, size]) => sum + size, 0) === dataSize &&
    chunks.every(([, size, below], at) => size <= LIMITS.chunk && below.every((i) => i < at)) &&
    checkpoints.every(
      (checkpoint) =>
        rootsOf(checkpoint).every((root) => hashes.has(root)) &&
        (checkpoint.parent === null || ids.has(checkpoint.parent)) &&
        !ids.has(checkpoint.id) &&
        ids.add(checkpoint.id),
    )
  );
}

/** Parses an index. Throws unless it has the right shape and agrees with itself. */
export function decodeIndex(path: string, bytes: Buffer, { indexStart }: Header): Index {
  let index: unknown;
  try {
    index = JSON.parse(bytes.toString());
  } catch {
    throw damagedExport(path, "its index is not JSON");
  }
  if (!isIndex(index) || !isConsistent(index as Index, indexStart - HEADER_SIZE)) {
    throw damagedExport(path, "its index is not valid");
  }
  return index as Index;
}

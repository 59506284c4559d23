import {
  type Chunk,
  type ChunkSource,
  hashChunk,
  leafChunk,
  type ValueSummary,
} from "../../../store";
import type { Reader } from "./reader";
import type { Writer } from "./writer";

const INLINE = 1024;
const SMALLEST = 32 * 1024;
const LARGEST = 256 * 1024;
const HASH_BYTES = 16;

/** Part of the format in effect: other numbers would cut equal data differently. */
const GEAR = Int32Array.from({ length: 256 }, (_, byte) => {
  const mixed = Math.imul(byte + 1, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) ^ (mixed >>> 13);
});

/** Where each piece ends. The content decides, so an insertion changes only the piece it falls in. */
export function cutPoints(bytes: Uint8Array): number[] {
  const ends: number[] = [];
  for (let start = 0; start < bytes.length; start = ends[ends.length - 1]) {
    if (bytes.length - start <= 2 * SMALLEST) {
      ends.push(bytes.length);
      break;
    }
    const limit = Math.min(start + LARGEST, bytes.length);
    let at = start + SMALLEST;
    for (let rolling = -1; at < limit && rolling >>> 17 !== 0; at++) {
      rolling = ((rolling << 1) + GEAR[bytes[at]]) | 0;
    }
    ends.push(at);
  }
  return ends;
}

export function branchChunk(
  bytes: Buffer,
  children: readonly Chunk[],
  value?: ValueSummary,
): Chunk {
  const hash = hashChunk(bytes);
  return { hash, size: bytes.length, bytes: () => bytes, children: () => children, value };
}

export function writeHashes(out: Writer, chunks: readonly Chunk[]): void {
  out.varint(chunks.length);
  for (const { hash } of chunks) out.raw(Buffer.from(hash, "hex"));
}

export function readHashes(input: Reader): string[] {
  const bytes = input.raw(input.varint() * HASH_BYTES);
  return Array.from({ length: bytes.length / HASH_BYTES }, (_, index) =>
    bytes.toString("hex", index * HASH_BYTES, (index + 1) * HASH_BYTES),
  );
}

/** Writes bytes of any length, in place if they are few. Returns the chunks that hold the rest. */
export function writeBlob(out: Writer, bytes: Buffer): Chunk[] {
  const ends = bytes.length > INLINE ? cutPoints(bytes) : [];
  const pieces = ends.map((end, index) => leafChunk(bytes.subarray(ends[index - 1] ?? 0, end)));
  writeHashes(out, pieces);
  if (pieces.length === 0) out.block(bytes);
  return pieces;
}

export function readBlob(input: Reader, source: ChunkSource): Buffer {
  const pieces = readHashes(input).map((hash) => source.read(hash));
  if (pieces.length === 0) return input.block();
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}

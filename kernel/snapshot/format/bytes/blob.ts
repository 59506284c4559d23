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
  for (let start = 0; start < bytes.length;) ends.push((start = endOfPiece(bytes, start)));
  return ends;
}

function endOfPiece(bytes: Uint8Array, start: number): number {
  if (bytes.length - start <= 2 * SMALLEST) return bytes.length;
  const limit = Math.min(start + LARGEST, bytes.length);
  let at = start + SMALLEST;
  for (let rolling = -1; at < limit && rolling >>> 17 !== 0; at++) {
    rolling = ((rolling << 1) + GEAR[bytes[at]]) | 0;
  }
  return at;
}

/** Cuts at `cutPoints`. Comparing with the pieces of an `earlier` version is faster than cutting and hashing again. */
function piecesOf(bytes: Buffer, earlier: readonly Chunk[]): Chunk[] {
  const byStart = new Map<number, Chunk>();
  let length = 0;
  for (const piece of earlier) {
    // The last piece ended where the bytes did.
    if (piece !== earlier.at(-1)) byStart.set(length, piece);
    length += piece.size;
  }
  const pieces: Chunk[] = [];
  for (let start = 0; start < bytes.length; start += pieces[pieces.length - 1].size) {
    const rest = bytes.subarray(start);
    const same = [byStart.get(start), byStart.get(length - rest.length)].find(
      (piece) =>
        piece && rest.length > 2 * SMALLEST && rest.subarray(0, piece.size).equals(piece.bytes()),
    );
    const piece = rest.subarray(0, same?.size ?? endOfPiece(rest, 0));
    pieces.push(same ? movedTo(same, piece) : leafChunk(piece));
  }
  return pieces;
}

/** Its own function, so that the new chunk does not keep the earlier ones alive through a shared scope. */
function movedTo(chunk: Chunk, bytes: Buffer): Chunk {
  return { ...chunk, bytes: () => bytes };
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
export function writeBlob(out: Writer, bytes: Buffer, earlier: readonly Chunk[] = []): Chunk[] {
  const pieces = bytes.length > INLINE ? piecesOf(bytes, earlier) : [];
  writeHashes(out, pieces);
  if (pieces.length === 0) out.block(bytes);
  return pieces;
}

export function readBlob(input: Reader, source: ChunkSource): Buffer {
  const pieces = readHashes(input).map((hash) => source.read(hash));
  if (pieces.length === 0) return input.block();
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}

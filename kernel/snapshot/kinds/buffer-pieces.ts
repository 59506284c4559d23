import { type Chunk, leafChunk } from "../../store";

/** Buffers are cut at fixed places, so each piece is hashed where it lies. */
export const PIECE = 256 * 1024;

/** Below this, loading `node:crypto` would cost more than it saves. */
const WORTH_TAGGING = 16 * PIECE;

const known = new WeakMap<ArrayBufferLike, { tag: string; chunk: Chunk }[]>();
let tagOf: ((bytes: Uint8Array) => string) | undefined;

/**
 * GMAC under a key that this process drew. Two different pieces get one tag with a chance under
 * 2^-110, and the processor computes it several times faster than the store's hash.
 */
function makeTagger(): (bytes: Uint8Array) => string {
  const { createCipheriv, createSecretKey, randomBytes } = process.getBuiltinModule("node:crypto");
  const [key, nonce] = [createSecretKey(randomBytes(16)), randomBytes(12)];
  return (bytes) => {
    const cipher = createCipheriv("aes-128-gcm", key, nonce).setAAD(bytes);
    cipher.final();
    return cipher.getAuthTag().toString("latin1");
  };
}

/** The buffer's chunks as it is now. Only the pieces that changed since the last call are hashed. */
export function piecesOf(buffer: ArrayBufferLike, isShared: boolean, pulse: () => void): Chunk[] {
  const bytes = new Uint8Array(buffer);
  const tag = bytes.length < WORTH_TAGGING ? undefined : (tagOf ??= makeTagger());
  const before = known.get(buffer) ?? [];
  const pieces = Array.from({ length: Math.ceil(bytes.length / PIECE) }, (_, index) => {
    pulse();
    const view = bytes.subarray(index * PIECE, (index + 1) * PIECE);
    const now = tag?.(view) ?? "";
    if (tag && now === before[index]?.tag) return before[index];
    // Another thread could change shared memory between its hashing and its writing.
    const copy = isShared ? view.slice() : undefined;
    return { tag: copy && tag ? tag(copy) : now, chunk: leafChunk(copy ?? view) };
  });
  if (tag) known.set(buffer, pieces);
  return pieces.map(({ chunk }) => chunk);
}

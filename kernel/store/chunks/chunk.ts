import { missingChunk } from "../errors";
import { hashChunk } from "./hash";
import type { Chunk, Hash } from "../types";

const none = (): readonly Chunk[] => [];

/** The chunk of these bytes, with no children. */
export function leafChunk(bytes: Uint8Array): Chunk {
  return { hash: hashChunk(bytes), size: bytes.length, bytes: () => bytes, children: none };
}

const UNKNOWN_SIZE = 0;

/** Stands for a chunk that is stored already. If it is not, saving it throws `DamagedError`. */
export function storedChunk(hash: Hash): Chunk {
  const bytes = (): never => {
    throw missingChunk(hash);
  };
  return { hash, size: UNKNOWN_SIZE, bytes, children: none };
}

/**
 * Walks a DAG of any depth, leaving each chunk after its children, and once only. `enter` returns
 * whether to go into a chunk; one that it refuses is never left.
 */
export function walk(
  roots: readonly Chunk[],
  enter: (chunk: Chunk) => boolean,
  leave: (chunk: Chunk, children: readonly Chunk[]) => void,
): void {
  const seen = new Set<Hash>();
  const stack: { chunk?: Chunk; children: readonly Chunk[]; next: number }[] = [
    { children: roots, next: 0 },
  ];
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    if (top.next === top.children.length) {
      stack.pop();
      if (top.chunk) leave(top.chunk, top.children);
      continue;
    }
    const chunk = top.children[top.next++];
    if (seen.has(chunk.hash)) continue;
    seen.add(chunk.hash);
    if (enter(chunk)) stack.push({ chunk, children: chunk.children(), next: 0 });
  }
}

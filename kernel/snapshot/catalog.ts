/** Reads what checkpoints hold without making a live value, so it runs no stored code. */
import type { Diff, Variable } from "../api";
import { type ChunkSource, DamagedError, type Hash } from "../store";
import { Page } from "./format/page";
import { State } from "./format/state";
import { readValue } from "./format/value";

/** `sameRun` says that the objects which made the checkpoint may still be alive. */
export function listVariables(source: ChunkSource, state: Hash, sameRun = true): Variable[] {
  const { entries, names } = State.read(source, state);
  return names.map((name) => {
    const { summary } = readValue(source, entries.get(name)!.chunk.hash);
    const { type, preview, bytes, hash } = summary;
    const reason = summary.reason ?? summary.caveat ?? (sameRun ? undefined : summary.doubt);
    return { name, type, preview, bytes, hash, exact: !reason, ...(reason && { reason }) };
  });
}

export function diffStates(source: ChunkSource, from: Hash, to: Hash): Diff {
  return State.read(source, to).changesFrom(State.read(source, from));
}

/** Whether all of a value's chunks can be read. */
export function isWhole(source: ChunkSource, hash: Hash): boolean {
  try {
    for (const entry of readValue(source, hash).entries()) {
      const { shapes, attachments } = Page.stored(entry, source).records;
      for (const [index, { chunks }] of attachments ?? []) {
        const isNested = shapes[index]?.kind === "custom";
        if (!chunks.every(({ hash }) => (isNested ? isWhole(source, hash) : source.read(hash))))
          return false;
      }
    }
    return true;
  } catch (error) {
    if (error instanceof DamagedError) return false;
    throw error;
  }
}

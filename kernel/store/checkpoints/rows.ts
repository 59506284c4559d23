import type { Checkpoint, CheckpointRow, Diff, Ref } from "../../api";
import type {
  Additions,
  Hash,
  HistoryReader,
  JobFacts,
  ListOptions,
  StoredCheckpoint,
} from "../types";

const MAX_LABEL_LENGTH = 200;

/** A checkpoint as `TM.history()` shows it. */
export function toRow(checkpoint: StoredCheckpoint): CheckpointRow {
  const { id, parent, run, cell, code, status, label, time, bytes } = checkpoint;
  const { seconds = null, reads = [] } = checkpoint;
  return { id, parent, run, cell, code, status, label, time, bytes, seconds, reads };
}

/** A checkpoint as the comm sends it. */
export function toCheckpoint(checkpoint: StoredCheckpoint): Checkpoint {
  const { cellId, request, job, changes, sweep } = checkpoint;
  return { ...toRow(checkpoint), cellId, request, job, changes, ...(sweep && { sweep }) };
}

/** The chunks that a checkpoint holds directly. */
export function rootsOf<T = Hash>(
  checkpoint: Record<"state" | "result" | "display" | "log", T | null> & Additions<T> & JobFacts<T>,
): T[] {
  const { state, result, display, log, outputs = null, layout = null, held = [] } = checkpoint;
  return [state, result, display, log, outputs, layout, ...held].filter((root) => root !== null);
}

/**
 * The ids that `ref` stands for, given what it found. A cell that started a job may have two
 * checkpoints, and its number means both.
 */
export function idsMeantBy(ref: Ref, found: StoredCheckpoint, history: HistoryReader): string[] {
  const { id, job, parent, run } = found;
  const own = typeof ref === "number" && job && parent ? history.find(parent, run) : undefined;
  return own && isLaunchOf(found, own) ? [own.id, id] : [id];
}

/** Whether `parent` is what is left of the cell that started the job of `found`. */
function isLaunchOf(found: StoredCheckpoint, parent: StoredCheckpoint): boolean {
  const isSameRequest = parent.run === found.run && parent.request === found.request;
  return found.job && !parent.job && isSameRequest && (parent.cell ?? found.cell) === found.cell;
}

/** Why this cannot be a label, if it cannot. Null stands for no label. */
export function labelProblem(name: unknown): string | undefined {
  if (name === null) return undefined;
  if (typeof name !== "string" || name.trim() === "") return "A label must be text, and not empty.";
  if (name.length > MAX_LABEL_LENGTH) {
    return `A label can have at most ${MAX_LABEL_LENGTH} characters.`;
  }
  if (/[\p{Cc}\p{Cs}]/u.test(name)) return "A label must be one line of printable text.";
  return undefined;
}

/** Throws the `labelProblem`, if there is one. */
export function checkLabel(name: string | null): void {
  const problem = labelProblem(name);
  if (problem) throw new TypeError(problem);
}

/** Applies `limit` and `query`, reading no more than it needs. Returns the oldest first. */
export function select(
  newestFirst: Iterable<StoredCheckpoint>,
  { limit = Infinity, query = "" }: ListOptions,
): StoredCheckpoint[] {
  const needle = query.toLowerCase();
  const has = (text: string | null): boolean => !!text?.toLowerCase().includes(needle);
  const found: StoredCheckpoint[] = [];
  for (const checkpoint of newestFirst) {
    if (found.length >= limit) break;
    const { code, label, changes } = checkpoint;
    if (
      !needle ||
      [code, label, ...changes.added, ...changes.changed, ...changes.removed].some(has)
    ) {
      found.push(checkpoint);
    }
  }
  return found.reverse();
}

/** The nearest ancestor, from `parent` up, that is not among `gone` (which maps ids to parents). */
export function nearestLeft(
  parent: string | null,
  gone: ReadonlyMap<string, string | null>,
): string | null {
  for (let steps = 0; parent !== null && gone.has(parent); steps++) {
    if (steps > gone.size) return null;
    parent = gone.get(parent) ?? null;
  }
  return parent;
}

/** Whether any variable was added, removed or changed. */
export function hasChanges({ added, removed, changed }: Diff): boolean {
  return added.length + removed.length + changed.length > 0;
}

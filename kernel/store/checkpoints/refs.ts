/** Turns a ref (a cell number, an id or a label) into a checkpoint, for `TM` and the comm alike. */
import type { Ref } from "../../api";
import { notSaved } from "../errors";
import type { Hash, HistoryReader, StoredCheckpoint } from "../types";

/** A checkpoint that holds variables. */
export type Restorable = StoredCheckpoint & { state: Hash };

/** A history, and the run whose cell numbers refs mean. */
export interface RefScope {
  reader(): HistoryReader;
  readonly run: string;
  /** Why a cell number stands for no checkpoint, even if one has that number. */
  whyUnsaved?(cell: number): string | undefined;
  /** Why a cell has no checkpoint, where `whyUnsaved` gives no reason. */
  whyMissing?(cell: number): string | undefined;
}

/** Throws unless a value has the type of a ref. */
export function checkRef(ref: unknown): asserts ref is Ref {
  if (typeof ref === "string" || Number.isInteger(ref)) return;
  const given =
    typeof ref === "number" || ref === null || ref === undefined
      ? String(ref)
      : `this ${typeof ref}`;
  throw new TypeError(
    `A checkpoint is named by a cell number, an id or a label, and not by ${given}.`,
  );
}

/** The checkpoint that a ref names. Throws, with the reason if it is known, if there is none. */
export function resolveRef(scope: RefScope, ref: unknown): StoredCheckpoint {
  checkRef(ref);
  const refusal = typeof ref === "number" ? scope.whyUnsaved?.(ref) : undefined;
  const found = refusal ? undefined : scope.reader().find(ref, scope.run);
  if (found) return found;
  throw notSaved(ref, refusal ?? (typeof ref === "number" ? scope.whyMissing?.(ref) : undefined));
}

/** Like `resolveRef`, but it also throws if the checkpoint holds no variables. */
export function findRestorable(scope: RefScope, ref: unknown): Restorable {
  const found = resolveRef(scope, ref);
  if (found.state) return found as Restorable;
  throw notSaved(
    ref as Ref,
    found.status === "cancelled" ? "Its job was cancelled." : "Its job left no variables.",
  );
}

/** One ref, or any iterable of them, as an array. `call` names the caller in the error. */
export function listRefs(refs: unknown, call: string): unknown[] {
  if (typeof refs === "string" || typeof refs === "number") return [refs];
  if (typeof refs === "object" && refs !== null && Symbol.iterator in refs)
    return [...(refs as Iterable<unknown>)];
  throw new TypeError(`${call} takes a list of cell numbers, ids or labels.`);
}

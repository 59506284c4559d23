/**
 * A module may know its state, or a part of it, by a second name, as in `let mode = FAST`. A new process
 * must then write into that constant, since a copy would be another object.
 */
import { types } from "node:util";
import { oneOff } from "../capture/clock";
import { lookUp } from "../functions/library-variables";
import { claim, constantsAround, places } from "../libraries/addresses";
import { scriptAround } from "../libraries/origins";
import { natives, ownValue } from "../v8/natives";
import { isWeakTable } from "./weak-tables";

/** An object with more fields than this is a table, whose entries have no names of their own. */
const MOST_FIELDS = 64;

const seen = new WeakSet<object>();

/** Gives an address to the state and its fields, where a constant around `fn` holds them. `ownName` is the state's. */
export function claimAliases(fn: object, state: unknown, ownName: string | undefined): void {
  const parent = places.get(fn);
  if (!parent || typeof fn !== "function" || !isCopied(state) || seen.has(state)) return;
  seen.add(state);
  const keys = Array.isArray(state) || ArrayBuffer.isView(state) ? [] : Object.keys(state);
  const fields = keys.length <= MOST_FIELDS ? keys.map((key) => ownValue(state, key)) : [];
  const parts = new Set<unknown>([state, ...fields].filter(isCopied));
  oneOff(() => {
    const scopes = constantsAround(fn);
    for (const [name, value] of scopes.flatMap((scope) => Object.entries(scope))) {
      if (name === ownName || !parts.has(value) || places.has(value as object)) continue;
      const capture = scriptAround(fn)?.captureAt(name, natives().definitionOf(fn)[1]);
      if (capture && !capture.isMutable && lookUp(scopes, name) === value)
        claim(value as object, { root: parent.root, parent, step: ["scope", name], isData: true });
    }
  });
}

function isCopied(value: unknown): value is object {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  return !isWeakTable(value);
}

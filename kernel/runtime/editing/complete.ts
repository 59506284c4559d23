import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { isIdentifier } from "../../api/values";
import type { Candidate } from "../../language/types";
import type { Machine } from "../history/types";
import type { Completing } from "./context";
import { globalKeys, keysOf, propertyOf, resolvePath, sourceOf } from "./live";
import { KEYWORDS } from "./tokens";

const MAX_MATCHES = 1000;

/** The candidates that start with `typed`, or else those that do in another case. */
export function matching<T extends { text: string }>(candidates: T[], typed: string): T[] {
  const shown = typed ? candidates : candidates.filter(({ text }) => !text.startsWith("__"));
  const exact = shown.filter(({ text }) => text.startsWith(typed));
  const lower = typed.toLowerCase();
  const found = exact.length ? exact : shown.filter((c) => c.text.toLowerCase().startsWith(lower));
  return found.slice(0, MAX_MATCHES);
}

/** The completions that live values and files give, with no help from types. */
export function liveCandidates(at: Completing, typed: string, machine: Machine): Candidate[] {
  if (at.kind === "name") {
    // Variables are the newest properties of the global object. Peeking could load one, so they get no type.
    const names = globalKeys().reverse().filter(isIdentifier);
    const variables = names.map((text) => ({ text, type: "variable" }));
    const keywords = [...KEYWORDS].map((text) => ({ text, type: "keyword" }));
    return matching([...variables, ...keywords], typed);
  }
  const owner = at.owner && resolvePath(at.owner, machine);
  if (!owner) return at.kind === "string" && !at.isSpecifier ? files(typed) : [];
  const levels = keysOf(owner.value);
  const keys =
    at.kind === "string"
      ? (levels[0] ?? [])
      : levels.flatMap((level) => level.filter(isIdentifier).sort());
  const candidates = keys.map((text) => ({ text }));
  return matching(candidates, typed).map(({ text }) => {
    const source = sourceOf(propertyOf(owner.value, text, machine)?.value);
    return {
      text,
      type: source ? (source.startsWith("class") ? "class" : "function") : "property",
    };
  });
}

function files(typed: string): Candidate[] {
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  try {
    const entries = readdirSync(resolve(folder), { withFileTypes: true })
      .filter(({ name }) => !name.startsWith(".") || typed.startsWith(`${folder}.`))
      .map((entry) => ({
        text: folder + entry.name + (entry.isDirectory() ? "/" : ""),
        type: "path",
      }));
    return matching(entries, typed);
  } catch {
    return [];
  }
}

/** The content of a `complete_reply`. Of two candidates with one text, the later gives the details. */
export function completeReply(candidates: Candidate[], start: number, end: number) {
  const unique = [...new Map(candidates.map((c) => [c.text, c])).values()];
  const details = unique.map(({ text, type, signature }) => ({
    start,
    end,
    text,
    type,
    signature,
  }));
  return {
    status: "ok" as const,
    matches: unique.map(({ text }) => text),
    cursor_start: start,
    cursor_end: end,
    metadata: { _jupyter_types_experimental: details },
  };
}

import type { Checkpoint } from "../../kernel/api";

/** A test of whether texts hold every word of a query between them, in any order and any case. */
export function searchFor(query: string): (texts: readonly string[]) => boolean {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  return (texts) => {
    if (words.length === 0) return true;
    const all = texts.join("\n").toLowerCase();
    return words.every((word) => all.includes(word));
  };
}

/** What a search looks through: a checkpoint's code, its label and the variables that it changed. */
export function textsOf({ code, label, changes }: Checkpoint): string[] {
  return [code, label ?? "", ...changes.added, ...changes.changed, ...changes.removed];
}

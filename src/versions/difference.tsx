import { diffLines, diffWordsWithSpace } from "diff";
import * as React from "react";

/** Unchanged lines that are kept on each side of a change. */
const CONTEXT = 2;
/** Texts that take more edits than this are shown as wholly replaced, so that the page stays quick. */
const LIMIT = { maxEditLength: 500 };

/** Two texts, each with the words marked that the other lacks. Texts with little in common get no marks. */
export function markWords(before: string, after: string): [React.ReactNode, React.ReactNode] {
  const parts = diffWordsWithSpace(before, after, LIMIT) ?? [];
  const shared = parts
    .filter((part) => !part.added && !part.removed)
    .map((part) => part.value.trim());
  if (3 * shared.join("").length < Math.min(before.length, after.length) || parts.length === 0) {
    return [before, after];
  }
  const side = (own: "added" | "removed", other: "added" | "removed"): React.ReactNode =>
    parts.map((part, i) =>
      part[other] ? null : part[own] ? <mark key={i}>{part.value}</mark> : part.value,
    );
  return [side("removed", "added"), side("added", "removed")];
}

/** The lines that differ between two versions of a cell, with a little of what surrounds them. */
export function CodeDifference({
  before,
  after,
}: {
  before: string;
  after: string;
}): React.ReactElement {
  const blocks = React.useMemo(() => {
    const ended = (code: string): string => `${code.trimEnd()}\n`;
    const parts = diffLines(ended(before), ended(after), LIMIT) ?? [
      { value: before, removed: true, added: false },
      { value: after, removed: false, added: true },
    ];
    const texts = parts.map(({ value }) => value.replace(/\n$/, ""));
    return parts.map(({ added, removed }, i) => {
      if (removed) {
        return (
          <del key={i}>{parts[i + 1]?.added ? markWords(texts[i], texts[i + 1])[0] : texts[i]}</del>
        );
      }
      if (added) {
        return (
          <ins key={i}>
            {parts[i - 1]?.removed ? markWords(texts[i - 1], texts[i])[1] : texts[i]}
          </ins>
        );
      }
      return <span key={i}>{fold(texts[i], i > 0, i < parts.length - 1)}</span>;
    });
  }, [before, after]);
  return (
    <pre className="jp-TimeMachine-code jp-TimeMachine-codeDifference" tabIndex={0}>
      {blocks}
    </pre>
  );
}

/** Unchanged lines, without those that are far from a change. */
function fold(text: string, hasChangeAbove: boolean, hasChangeBelow: boolean): string {
  const lines = text.split("\n");
  const top = hasChangeAbove ? lines.slice(0, CONTEXT) : [];
  const bottom = hasChangeBelow ? lines.slice(-CONTEXT) : [];
  return lines.length <= top.length + bottom.length + 1
    ? text
    : [...top, "⋯", ...bottom].join("\n");
}

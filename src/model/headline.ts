import type { Checkpoint } from "../../kernel/api";
import { headline, shorten } from "../format";
import type { History } from "./history";

/** How much of a cell's first line stays in front of an edit that lies further on. */
const LEAD = 12;

/** A checkpoint's code in one line. If an earlier version of its cell reads the same, the line shows the edit. */
export function headlineOf(checkpoint: Checkpoint, history: History): string {
  const { code, cellId } = checkpoint;
  const line = headline(code);
  const runs = cellId === null ? [] : history.ofCell(cellId);
  const older = runs.slice(0, Math.max(runs.lastIndexOf(checkpoint), 0));
  const previous = older.findLast((run) => run.code.trim() !== code.trim())?.code;
  if (previous === undefined || headline(previous) !== line) return line;

  let same = 0;
  while (same < code.length && code[same] === previous[same]) same++;
  // From the start of the edited word, and of the short name in front of it, as in `y: "weight"`.
  const lead = /(?:\b\w{1,8}(?:: ?| ?= ?|\())?["'`]?[\w.]{0,20}$/.exec(
    code.slice(Math.max(0, same - 40), same),
  );
  const edit = code
    .slice(same - (lead?.[0].length ?? 0))
    .trimStart()
    .split("\n", 1)[0]
    .slice(0, 200);
  return edit === "" ? line : `${shorten(`${line}…`, LEAD + 1)} ${edit}`;
}

/** A cell that starts with magics, shell commands or requests for help. */
export interface SpecialCell {
  /** The special lines that the cell starts with, trimmed. */
  lines: string[];
  /** The cell with those lines turned into spaces, so that every position stays as typed. */
  code: string;
}

/** `!!value` and `!(a && b)` are TypeScript. */
const SPECIAL = /^(?:[%?]|!(?![!(])|[\w$.]+\?\??$)/;
const LINE = /(?:[^\n]*\\\r?\n)*[^\n]*\n?/gy;

/** Returns nothing for an ordinary cell. Blank lines and `//` comments may come before a special line. */
export function parseSpecial(cell: string): SpecialCell | undefined {
  const lines: string[] = [];
  let end = 0;
  for (const { 0: typed, index } of cell.matchAll(LINE)) {
    const line = typed.replace(/\\\r?\n/g, " ").trim();
    if (!line || line.startsWith("//")) continue;
    // A name and a question mark ask for help only as the last line; else a conditional may go on.
    const continued = /^[^%?!]/.test(line) && cell.slice(index + typed.length).trim();
    if (!SPECIAL.test(line) || continued) break;
    lines.push(line);
    end = index + typed.length;
  }
  if (!lines.length) return undefined;
  return { lines, code: cell.slice(0, end).replace(/[^\r\n]/g, " ") + cell.slice(end) };
}

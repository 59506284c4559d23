import type { Place } from "./frames";

const MAX_FRAMES = 20;
const MAX_EXCERPTS = 5;
const MAX_LINE = 160;
const MAX_CYCLE = 4;
const MAX_LIBRARY_FRAMES = 4;

const paint = (code: number) => (text: string) => `\x1b[${code}m${text}\x1b[39m`;
/** Colours text for a terminal. */
export const red = paint(31);
const cyan = paint(36);
/** Faint, since JupyterLab's colour for "bright black" cannot be read in its dark theme. */
const grey = (text: string) => `\x1b[2m${text}\x1b[22m`;

/** The lines that show a call stack, with recursion, the depths of packages and a long middle folded. */
export function formatPlaces(places: Place[]): string[] {
  const headings = places.map(heading);
  const blocks: string[][] = [];
  const skipped = (what: string) => [grey(`    … ${what}`)];
  let excerpts = 0;
  for (let at = 0; at < places.length;) {
    const inPackages = countPackageFrames(places, at);
    if (inPackages > MAX_LIBRARY_FRAMES) {
      const [first, second, ...rest] = headings.slice(at, (at += inPackages));
      blocks.push(
        [first],
        [second],
        skipped(`${rest.length - 1} more calls in packages`),
        rest.slice(-1),
      );
      continue;
    }
    const { length, times } = findCycle(headings, at);
    for (let i = at; i < at + length; i++) {
      const lines = excerpts < MAX_EXCERPTS ? excerpt(places[i]) : [];
      if (lines.length) excerpts++;
      blocks.push([headings[i], ...lines]);
    }
    if (times > 1) blocks.push(skipped(`${length * (times - 1)} more calls like these`));
    at += length * times;
  }
  const extra = blocks.length - MAX_FRAMES;
  if (extra > 1) blocks.splice(MAX_FRAMES / 2, extra, skipped(`${extra} more calls`));
  return blocks.flat();
}

function countPackageFrames(places: Place[], start: number): number {
  let end = start;
  while (places[end]?.file.startsWith("node_modules")) end++;
  return end - start;
}

function findCycle(lines: string[], start: number): { length: number; times: number } {
  for (let length = 1; length <= MAX_CYCLE; length++) {
    let end = start + length;
    while (end < lines.length && lines[end] === lines[end - length]) end++;
    const times = Math.floor((end - start) / length);
    if (times > 2) return { length, times };
  }
  return { length: 1, times: 1 };
}

function heading({ callee, file, position, text }: Place): string {
  const where = position ? `${file}:${position.line}:${position.column + 1}` : file;
  const shown = text === undefined ? where : cyan(where);
  const line = `    at ${callee && where ? `${callee} (${shown})` : callee || shown}`;
  return text === undefined ? grey(line) : line;
}

function excerpt({ text, position }: Place): string[] {
  if (text === undefined || !position) return [];
  const indent = Math.min(text.length - text.trimStart().length, position.column);
  const far = position.column - indent > MAX_LINE;
  const start = far ? position.column - MAX_LINE / 2 : indent;
  const end = start + MAX_LINE + 20;
  const lead = far ? "…" : "";
  const line = lead + text.slice(start, end) + (end < text.length ? "…" : "");
  const gutter = `      ${position.line}`;
  return [
    `${grey(`${gutter} |`)} ${line}`,
    `${grey(`${" ".repeat(gutter.length)} |`)} ${blank(lead + text.slice(start, position.column))}${red("^")}`,
  ];
}

/** White space as wide as `text` is in a monospaced font. */
function blank(text: string): string {
  const wide = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/u;
  return Array.from(text.replace(/\p{Mark}/gu, ""), (character) =>
    character === "\t" ? "\t" : wide.test(character) ? "  " : " ",
  ).join("");
}

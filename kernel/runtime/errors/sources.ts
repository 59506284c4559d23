import type { Locate } from "../../compile";

/** What ends a line of JavaScript. */
export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

/** Maps a position in the code that ran to the position that was typed. */
export interface Locator {
  locate: Locate;
}

/** The typed text behind a filename in a stack trace. */
export interface Source {
  /** What a traceback calls it, if not its path. */
  name?: string;
  text: string;
  locator?: Locator;
}

const sources = new Map<string, Source>();
let findOther: ((filename: string) => Source | undefined) | undefined;
let latestCell: string | undefined;

/** The name under which cell `n` runs, and so its name in stack traces. */
export function cellFilename(n: number): string {
  return `In[${n}]`;
}

/**
 * Keeps a cell's text for tracebacks. Call it before compiling, so that a syntax error can show it,
 * and again with the result.
 */
export function registerCell(
  filename: string,
  cellNumber: number,
  source: string,
  compiled?: Locator,
): void {
  sources.set(filename, { name: cellFilename(cellNumber), text: source, locator: compiled });
  latestCell = filename;
}

/** Keeps a file's text as it was loaded, under the name that its stack frames carry. */
export function registerFile(filename: string, source: Source): void {
  sources.set(filename, source);
}

/** `find` is asked about each filename that was not registered. */
export function setSourceFinder(find: (filename: string) => Source | undefined): void {
  findOther = find;
}

/** The source that was registered under a filename, or else the one that the finder gives. */
export function findSource(filename: string): Source | undefined {
  const source = sources.get(filename) ?? findOther?.(filename);
  if (source) sources.set(filename, source);
  return source;
}

/** The cell that was compiled last: the one that a compiler's error is about. */
export function latestCellFilename(): string | undefined {
  return latestCell;
}

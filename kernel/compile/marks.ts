/**
 * The comments that the compiler leaves in a cell's functions. They make a function's own text
 * enough to rebuild it, and let `toString` give back what was typed. Histories store this text, so
 * the marks and the members of `__tm` are part of the storage format.
 */

/** The global lexical binding through which compiled code reaches the runtime. */
export const HOOKS = "__tm";

/** What the compiler knows of a function or class. It stands last in the function's text. */
export interface Header {
  kind: "function" | "method" | "class";
  strict?: true;
  /**
   * Captured names that never change. `this` is an arrow's, and `#` is the enclosing class, whose
   * private names or `super` the code uses.
   */
  fixed?: string[];
  /** Captured names that can be assigned. */
  shared?: string[];
  /** 1 for each parameter, of a class's constructor too, that is a pattern. */
  patterns?: number[];
  /** Where `super` starts looking. */
  home?: "object" | "static" | "instance";
  /** Why the text alone cannot rebuild it. */
  obstacle?: string;
  /** Running it writes to no older object without telling the runtime which. */
  quiet?: true;
  /** The methods of a quiet class that are not quiet. Each runs only if some code names it. */
  writers?: string[];
}

const ADDED = /\/\*@tm\{\*\/.*?\/\*@tm\}\*\/|.\/\*@tm<\*\//gs;
const TEMPORARY = / \/\*@tm\[([^*]*)\*\/.*?\/\*@tm\]\*\//gs;
const HIDDEN = /\/\*@tm=([^*]*)\*\//g;
const HEADERS = /\/\*@tm:[^*]*\*\/|\/\*@tm\)[^*]*\*\/\)/g;
const OWN_HEADER = /^\/\*@tm[:)]([^*]*)\*\/[})]$/;

/** Marks code that the compiler adds, which `typedText` leaves out. */
export function added(code: string): string {
  return `/*@tm{*/${code}/*@tm}*/`;
}

/** Like `added`, for one character in a place where no comment can come first. */
export function addedCharacter(character: string): string {
  return `${character}/*@tm<*/`;
}

/** Code that one rebuilt copy of a function needs, and that is never stored. */
export function temporary(code: string, insteadOf = ""): string {
  // The space keeps `a/b` from becoming a line comment.
  return ` /*@tm[${insteadOf}*/${code}/*@tm]*/`;
}

/** A name or keyword that was typed but must not run. */
export function hidden(word: string): string {
  return `/*@tm=${word}*/`;
}

/** The header as a comment, which goes just before the closing brace. */
export function blockHeader(header: Header): string {
  return `/*@tm:${JSON.stringify(header)}*/`;
}

/** Ends an arrow's expression body, and closes the parenthesis added before it. */
export function expressionHeader(header: Header): string {
  return `/*@tm)${JSON.stringify(header)}*/)`;
}

/** The header in a function's text. Undefined for a function that no cell compiled, and for a member of a class. */
export function readHeader(text: string): Header | undefined {
  const start = text.lastIndexOf("/*@tm");
  const json = start < 0 ? undefined : OWN_HEADER.exec(text.slice(start))?.[1];
  return json === undefined ? undefined : (JSON.parse(json) as Header);
}

/** Where each piece of `added` code starts and ends, with its marks. */
export function addedRanges(text: string): [start: number, end: number][] {
  return Array.from(text.matchAll(ADDED), ({ 0: code, index }) => [index, index + code.length]);
}

/** A function's text as history keeps it: without its `temporary` code. */
export function storedText(text: string): string {
  return text.replace(TEMPORARY, "$1");
}

/** A function's text without any of the compiler's marks and additions. */
export function typedText(text: string): string {
  if (!text.includes("/*@tm")) return text;
  return storedText(text).replace(ADDED, "").replace(HEADERS, "").replace(HIDDEN, "$1");
}

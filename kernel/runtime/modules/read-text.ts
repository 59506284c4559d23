/** Reads the text of the user's files. */

import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { tokenizer } from "acorn";

/** Where bytes that are not UTF-8 are refused. Elsewhere they become U+FFFD, as in Node. */
type Strictness = "everywhere" | "outside comments" | "nowhere";

/** Reads UTF-8, or UTF-16 where a byte-order mark or a zero byte in the first character says so. */
export function readText(path: string, refuse: Strictness = "nowhere"): string {
  const bytes = readFileSync(path);
  const wide = wideEncoding(bytes);
  if (wide === "utf-32") throw notUtf8(path, 1);
  if (wide) return new TextDecoder(wide).decode(bytes);
  const text = bytes.toString("utf8").replace(/^\uFEFF/, "");
  if (refuse === "nowhere" || isUtf8(bytes)) return text;
  const read = (refuse === "everywhere" ? text : blankComments(text)).split("\n");
  const lines = bytes.toString("latin1").split("\n");
  const bad = lines.findIndex(
    (line, index) => read[index].includes("\uFFFD") && !isUtf8(Buffer.from(line, "latin1")),
  );
  if (bad >= 0) throw notUtf8(path, bad + 1);
  return text;
}

function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(?:fffe0000|0000feff)/.test(start)) return "utf-32";
  if (/^(?:fffe|(?!00)..00)/.test(start)) return "utf-16le";
  return /^(?:feff|00(?!00)..)/.test(start) ? "utf-16be" : undefined;
}

/** Takes the text out of a script's comments, and keeps their line breaks. It stops at a syntax error. */
function blankComments(script: string): string {
  let [blanked, at] = ["", 0];
  const onComment = (_block: boolean, _text: string, start: number, end: number): void => {
    blanked += script.slice(at, start) + script.slice(start, end).replace(/[^\n]/g, "");
    at = end;
  };
  try {
    // A decorator's sign is the one token of TypeScript that acorn does not know.
    Array.from(tokenizer(script.replaceAll("@", " "), { ecmaVersion: "latest", onComment }));
  } catch {
    // What follows counts as code.
  }
  return blanked + script.slice(at);
}

function notUtf8(path: string, line: number): Error {
  return new Error(`Line ${line} of ${path} is not UTF-8. Save the file as UTF-8, and try again.`);
}

/** Reads the text of the user's files. */

import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";

/**
 * UTF-8, or UTF-16 where a byte-order mark says so. Bytes that are neither become U+FFFD, as in
 * Node, so a script with a stray byte in a comment still runs. `strict` refuses them instead.
 */
export function readText(path: string, { strict = false } = {}): string {
  const bytes = readFileSync(path);
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  const text = bytes.toString("utf8").replace(/^\uFEFF/, "");
  if (!strict || isUtf8(bytes)) return text;
  const lines = bytes.toString("latin1").split("\n");
  const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, "latin1"))) + 1;
  throw new Error(`Line ${line} of ${path} is not UTF-8. Save the file as UTF-8, and try again.`);
}

import { types } from "node:util";
import type { MimeBundle } from "../../api";
import { isDictionary } from "../../api/values";

const SIGNATURES: [type: string, start: RegExp][] = [
  ["image/png", /^89504e470d0a1a0a/],
  ["image/jpeg", /^ffd8ff(?:db|e.|fe)/],
  ["image/gif", /^474946383[79]61/],
  ["image/webp", /^52494646.{8}57454250/],
];

/** Whether a value is text of the form `type/subtype`. */
export function isMimeType(type: unknown): type is string {
  return typeof type === "string" && /^[\w.+-]+\/[\w.+-]+$/.test(type);
}

/** A view of the bytes of a buffer or a byte array. */
export function bytesOf(value: unknown): Buffer | undefined {
  if (types.isUint8Array(value)) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return types.isAnyArrayBuffer(value) && value.byteLength ? Buffer.from(value) : undefined;
}

/** The MIME type of a PNG, JPEG, GIF or WebP file, by its first bytes. */
export function imageType(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 12);
  return SIGNATURES.find(([, signature]) => signature.test(start))?.[0];
}

/** Puts content in the form that a message carries: JSON as JSON, bytes as base64, the rest as text. */
export function encode(type: string, content: unknown): unknown {
  if (/[/+]json$/.test(type)) {
    return typeof content === "string" ? parseOrKeep(content) : JSON.parse(toJson(content));
  }
  if (typeof content === "string") return content;
  const bytes = bytesOf(content);
  if (bytes) return bytes.toString(/^text\/|[/+]xml$/.test(type) ? "utf8" : "base64");
  if (Array.isArray(content) && content.every((line) => typeof line === "string")) {
    return content.join("");
  }
  throw new TypeError(`Content of type ${type} must be a string or bytes.`);
}

/** Applies `encode` to each form in a user's MIME bundle. Throws if it is not one. */
export function encodeBundle(bundle: unknown): MimeBundle {
  if (!isDictionary(bundle)) {
    throw new TypeError('A MIME bundle is an object such as { "text/html": "<b>hi</b>" }.');
  }
  const data: MimeBundle = {};
  for (const [type, content] of Object.entries(bundle)) {
    if (!isMimeType(type)) throw new TypeError(`"${type}" is not a MIME type.`);
    if (content !== undefined) data[type] = encode(type, content);
  }
  return data;
}

/** `JSON.stringify` that also takes big integers, typed arrays, sets and maps. */
export function toJson(value: unknown, indent?: number): string {
  const replace = (_: string, item: unknown): unknown => {
    if (typeof item === "bigint")
      return Number.isSafeInteger(Number(item)) ? Number(item) : `${item}`;
    if (types.isMap(item)) return Object.fromEntries(item);
    return types.isTypedArray(item) || types.isSet(item) ? [...item] : item;
  };
  return JSON.stringify(value, replace, indent) ?? "null";
}

/** Declares the namespaces that an SVG image needs, and that markup written for a page may lack. */
export function standaloneSvg(markup: string): string {
  return markup.replace(/<svg\b[^>]*>/, (tag) => {
    let added = /\sxmlns\s*=/.test(tag) ? "" : ' xmlns="http://www.w3.org/2000/svg"';
    if (markup.includes("xlink:") && !tag.includes("xmlns:xlink")) {
      added += ' xmlns:xlink="http://www.w3.org/1999/xlink"';
    }
    return `<svg${added}${tag.slice("<svg".length)}`;
  });
}

function parseOrKeep(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

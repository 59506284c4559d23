import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { MimeBundle } from "../../api";
import { SVG } from "../../api/mime";
import { plural } from "../../api/words";
import type { Rendered } from "../../channel/messages";
import { shorten } from "../shorten";
import { escapeHtml } from "../../api/html";
import { bytesOf, imageType, standaloneSvg, toJson } from "./mime";
import { DEFAULT_ROWS, fromLibrary, fromRows, isRecord, renderTable, type Table } from "./table";

const CONTENT = Symbol.for("Jupyter.content");
const MAX_TEXT = 5000;

/** A value wrapped for display. Histories store these, so it is plain data and its shape is fixed. */
export interface Content {
  [CONTENT]: true;
  type: string;
  /** Text, JSON text, or base64. */
  data: string;
  /** The plain-text form, if `data` will not do. */
  text?: string;
  width?: string;
  height?: string;
}

type Markup = string | TemplateStringsArray;

function wrap(type: string, data: string, rest?: Partial<Content>): Content {
  return { type, data, ...rest, [CONTENT]: true };
}

/** Something that shows as this bundle did, in its first form that is text. */
export function contentOf(bundle: MimeBundle): Content {
  const text = String(bundle["text/plain"] ?? "");
  const rich = Object.entries(bundle).find(
    ([type, data]) => type !== "text/plain" && !type.endsWith("json") && typeof data === "string",
  );
  return rich ? wrap(rich[0], rich[1] as string, { text }) : wrap("text/plain", text);
}

/** Whether a value came from one of the wrappers. */
export function isContent(value: unknown): value is Content {
  return isRecord(value) && Object.hasOwn(value, CONTENT);
}

/** How a wrapped value is shown. */
export function renderContent({ type, data, text, width, height }: Content): Rendered {
  const size = {
    ...(width && { width: Number(width) }),
    ...(height && { height: Number(height) }),
  };
  const content = type === SVG ? standaloneSvg(data) : data;
  return {
    data: {
      "text/plain": text ?? shorten(data, MAX_TEXT),
      [type]: type === "application/json" ? JSON.parse(data) : content,
    },
    metadata: width || height ? { [type]: size } : {},
  };
}

/** A helper that is both a function of a string and a template tag. */
function markup(name: string, type: string, { escape = false, raw = false }) {
  const fill = (value: unknown): string => {
    if (Array.isArray(value) && escape) return value.map(fill).join("");
    if (!isContent(value)) return escape ? escapeHtml(String(value ?? "")) : String(value);
    if (value.type.startsWith("image/") && value.type !== SVG) {
      return `<img src="${escapeHtml(`data:${value.type};base64,${value.data}`)}">`;
    }
    return !escape || value.type === "text/html" || value.type === SVG
      ? value.data
      : fill(value.data);
  };
  return (source: Markup, ...values: unknown[]): Content => {
    if (typeof source === "string") return wrap(type, source);
    if (!Array.isArray(source?.raw)) {
      throw new TypeError(`Jupyter.${name} takes a string, or is the tag of a template.`);
    }
    // An invalid escape such as the \u of \underline leaves no cooked string.
    const parts = source.raw.map((part, i) => (raw ? part : (source[i] ?? part)));
    return wrap(type, String.raw({ raw: parts }, ...values.map(fill)));
  };
}

/** `Jupyter.html`. */
export const html = markup("html", "text/html", { escape: true });
/** `Jupyter.svg`. */
export const svg = markup("svg", SVG, { escape: true });
/** `Jupyter.md`. */
export const md = markup("md", "text/markdown", {});
const tex = markup("latex", "text/latex", { raw: true });

/** `Jupyter.latex`. Backslashes in a template stay as typed. A bare formula is set as display mathematics. */
export function latex(source: Markup, ...values: unknown[]): Content {
  const content = tex(source, ...values);
  const delimited = /(?<!\\)\$|(?<!\\)\\[[(]|^\s*\\begin\{/.test(content.data);
  return delimited ? content : wrap(content.type, `$$${content.data}$$`, { text: content.data });
}

/** `Jupyter.json`. */
export function json(value: unknown): Content {
  return wrap("application/json", toJson(value));
}

/** `Jupyter.image`. A relative path starts from `folder`. */
export function image(
  folder: string,
  source: unknown,
  size: { width?: number; height?: number } = {},
): Content {
  const bytes =
    typeof source === "string" || source instanceof URL
      ? readImage(folder, source)
      : bytesOf(source);
  if (!bytes) throw new TypeError("Jupyter.image takes the path of a file, or its bytes.");
  const type = imageType(bytes) ?? (bytes.subarray(0, 2000).includes("<svg") ? SVG : undefined);
  if (!type) throw new TypeError("Jupyter.image needs a PNG, JPEG, GIF, WebP or SVG image.");
  const content = wrap(type, bytes.toString(type === SVG ? "utf8" : "base64"));
  content.text = `[${type}, ${plural(bytes.length, "byte")}]`;
  for (const side of ["width", "height"] as const) {
    if (size[side] === undefined) continue;
    if (!(size[side] > 0)) throw new RangeError(`An image's ${side} is a number of pixels.`);
    content[side] = String(size[side]);
  }
  return content;
}

function readImage(folder: string, source: string | URL): Buffer {
  if (typeof source !== "string") return readFileSync(source);
  const encoded = /^data:image\/[\w+]+;base64,/.exec(source);
  if (encoded) return Buffer.from(source.slice(encoded[0].length), "base64");
  return readFileSync(resolve(folder, source));
}

/** `Jupyter.table`. */
export function table(
  source: unknown,
  options: { limit?: number; columns?: string[] } = {},
): Content {
  const { limit = DEFAULT_ROWS, columns } = options;
  if (!(limit >= 1)) throw new RangeError("A table's limit is a number of rows, at least 1.");
  const whole = toTable(source, Math.floor(limit));
  const shown = renderTable({ ...whole, columns: columns ?? whole.columns }, Math.floor(limit));
  return wrap("text/html", shown.html, { text: shown.text });
}

function toTable(source: unknown, limit: number): Table {
  if (typeof source !== "object" || source === null) {
    throw new TypeError(
      "Jupyter.table takes rows, an object of columns, or an Arquero or Arrow table.",
    );
  }
  const known = fromLibrary(source);
  if (known) return known;
  if (Array.isArray(source)) return fromRows(source, limit);
  if (Symbol.iterator in source) return fromRows([...(source as Iterable<unknown>)], limit);

  const entries = Object.entries(source);
  if (entries.every(([, column]) => Array.isArray(column) || ArrayBuffer.isView(column))) {
    return {
      columns: Object.keys(source),
      length: Math.max(0, ...entries.map(([, column]) => column.length)),
      get: (row, column) => Reflect.get(source, column)?.[row],
    };
  }
  const rows = entries.map(([key, value]) => ({ key, ...(isRecord(value) ? value : { value }) }));
  return fromRows(rows, limit);
}

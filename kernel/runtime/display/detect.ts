import { types } from "node:util";
import { SVG, VEGA, VEGA_LITE } from "../../api/mime";
import { plural } from "../../api/words";
import type { Rendered } from "../../channel/messages";
import { chartFrame } from "./chart-frames";
import { libraryElement } from "./jsx";
import { renderElement } from "./element";
import { bytesOf, encode, encodeBundle, imageType, standaloneSvg } from "./mime";
import { DEFAULT_ROWS, fromLibrary, fromRecords, isRecord, renderTable, type Table } from "./table";
import { isContent, renderContent } from "./wrappers";

/** Of each group, a value is shown in the first form for which it has a method. `_to…` is IJavascript's. */
const METHODS: Record<string, string>[] = [
  { toSVG: SVG, _toSvg: SVG },
  { toPNG: "image/png", toJPEG: "image/jpeg", _toPng: "image/png", _toJpeg: "image/jpeg" },
  { toMarkdown: "text/markdown", toHTML: "text/html", _toHtml: "text/html" },
  { toLaTeX: "text/latex", toTex: "text/latex" },
];

/** The rich forms that a value has by its shape. The plain text may be left to the caller. */
export function detect(value: unknown): Rendered | undefined {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return undefined;
  const content = isContent(value) ? value : libraryElement(value);
  if (content) return renderContent(content);
  const records = fromRecords(value);
  // An array's plain text stays that of an array, which tells a string from a number.
  if (records)
    return { data: { "text/html": renderTable(records, DEFAULT_ROWS).html }, metadata: {} };
  const table = fromLibrary(value);
  if (table) return tableBundle(table, DEFAULT_ROWS);
  return (
    picture(canvasBytes(value) ?? value) ??
    renderElement(value) ??
    specification(value) ??
    byMethods(value)
  );
}

/** A table as text and as HTML, with at most `limit` rows. */
export function tableBundle(table: Table, limit: number): Rendered {
  const { html, text } = renderTable(table, limit);
  return { data: { "text/plain": text, "text/html": html }, metadata: {} };
}

/** The image of a canvas, as from node-canvas or Skia. */
function canvasBytes(value: object): Buffer | undefined {
  const { toDataURL, getContext } = value as Record<string, unknown>;
  if (typeof toDataURL !== "function" || typeof getContext !== "function") return undefined;
  const url = callFor("text/plain", () => toDataURL.call(value));
  return url ? Buffer.from(url.slice(url.indexOf(",") + 1), "base64") : undefined;
}

function picture(value: object): Rendered | undefined {
  const bytes = bytesOf(value);
  const type = bytes && imageType(bytes);
  if (!type) return undefined;
  const text = `[${type}, ${plural(bytes.length, "byte")}]`;
  return { data: { "text/plain": text, [type]: bytes.toString("base64") }, metadata: {} };
}

function specification(value: object): Rendered | undefined {
  const built = builtSpecification(value);
  const spec = built ?? value;
  const type = isRecord(spec) && specificationType(spec, built !== undefined);
  if (!type) return undefined;
  const json = encode(type, spec);
  const html = chartFrame(type, json);
  const text = built && { "text/plain": "[chart]" };
  return { data: { [type]: json, ...(html && { "text/html": html }), ...text }, metadata: {} };
}

/** What a chart builder, such as vega-lite-api's, stands for. */
function builtSpecification(value: object): object | undefined {
  const toSpec: unknown = Reflect.get(value, "toSpec");
  return typeof toSpec === "function" ? toSpec.call(value) : undefined;
}

/** A builder has said that it makes a chart, so less of a likeness will do. */
function specificationType(value: object, isBuilt: boolean): string | undefined {
  const field = (object: unknown, key: string): unknown =>
    isRecord(object) ? Object.getOwnPropertyDescriptor(object, key)?.value : undefined;
  const schema = field(value, "$schema");
  const data = field(value, "data");
  if (typeof schema === "string") {
    if (schema.includes("/schema/vega-lite/")) return VEGA_LITE;
    if (schema.includes("/schema/vega/")) return VEGA;
  }
  const inner = ["layer", "concat", "hconcat", "vconcat", "spec"].flatMap(
    (key) => field(value, key) ?? [],
  );
  const has = (key: string): boolean => [value, ...inner].some((view) => field(view, key));
  if (isBuilt ? has("mark") || inner.length > 0 : isRecord(data) && has("mark") && has("encoding"))
    return VEGA_LITE;
  if (isBuilt && Array.isArray(field(value, "marks"))) return VEGA;
  if (!Array.isArray(data)) return undefined;
  if (Array.isArray(field(field(value, "schema"), "fields"))) {
    return "application/vnd.dataresource+json";
  }
  const isTrace = (trace: unknown) =>
    ["type", "x", "y", "z", "values"].some((key) => field(trace, key) !== undefined);
  const isPlotly =
    (isBuilt || isRecord(field(value, "layout"))) && data.length > 0 && data.every(isTrace);
  return isPlotly ? "application/vnd.plotly.v1+json" : undefined;
}

function byMethods(value: object): Rendered | undefined {
  const { _toMime } = value as Record<string, unknown>;
  const data = typeof _toMime === "function" ? encodeBundle(_toMime.call(value)) : {};
  for (const group of METHODS) {
    for (const [name, type] of Object.entries(group)) {
      const method: unknown = Reflect.get(value, name);
      if (typeof method !== "function") continue;
      const content = callFor(type, () => method.call(value));
      if (content === undefined) continue;
      const bare = type === "text/latex" && !/^\s*(?:\$|\\[[(]|\\begin)/.test(content);
      data[type] = type === SVG ? standaloneSvg(content) : bare ? `$$${content}$$` : content;
      break;
    }
  }
  return Object.keys(data).length ? { data, metadata: {} } : undefined;
}

/** A method that only shares its name with ours may need arguments, or return something else. */
function callFor(type: string, method: () => unknown): string | undefined {
  try {
    const content = method();
    if (types.isPromise(content)) content.catch(() => undefined);
    return encode(type, content) as string;
  } catch {
    return undefined;
  }
}

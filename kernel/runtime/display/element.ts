import { types } from "node:util";
import { SVG } from "../../api/mime";
import type { Rendered } from "../../channel/messages";
import { chartHtml, chartSvg, holdsChart, type DomNode } from "./svg-charts";

/** A larger SVG is sent once, without the copy in HTML that an untrusted notebook needs. */
const MAX_COPIED = 4_000_000;

/** Whether a value is an element of any DOM implementation. */
export function isElement(value: unknown): boolean {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return !types.isProxy(prototype) && "outerHTML" in value && "localName" in value;
}

/** Shows a DOM element, which is what Observable Plot and D3 make. */
export function renderElement(value: object): Rendered | undefined {
  if (!isElement(value)) return undefined;
  const element = value as DomNode;
  const data: Rendered["data"] = { "text/plain": `[<${element.localName}> element]` };
  if (element.localName === "svg") {
    const { svg, html } = chartSvg(element);
    data[SVG] = svg;
    if (svg.length <= MAX_COPIED) data["text/html"] = html;
  } else {
    data["text/html"] = holdsChart(element) ? chartHtml(element) : String(element.outerHTML);
  }
  return { data, metadata: {} };
}

/**
 * Writes a chart so that it reads in any theme, and in an untrusted notebook. There Jupyter strips
 * `<svg>` and `<style>` from HTML, so each SVG becomes an image and each style goes inline. An image
 * does not inherit the theme's colours, so a chart brings its own background.
 */
import { lab } from "d3-color";
import { escapeXml, svgImage } from "../../api/html";
import { standaloneSvg } from "./mime";

/** The part of a node that every DOM implementation has. */
export interface DomNode {
  nodeType: number;
  localName: string;
  nodeValue: string;
  outerHTML: string;
  attributes: ArrayLike<{ name: string; value: string }>;
  childNodes: ArrayLike<DomNode>;
}

const ELEMENT = 1;
const TEXT = 3;
const CDATA = 4;

/** The outer labels of a colour ramp reach beyond it by up to this many pixels. */
const RAMP_OVERHANG = 24;

/** What Plot's style sheets say, by the ending of a class name. */
const STYLES: Record<string, string> = {
  swatches: "font-family:system-ui,sans-serif;font-size:10px;margin:6px 0;",
  "swatches-columns": "white-space:nowrap;",
  swatch: "display:inline-block;margin:2px 10px 2px 0;",
  "swatch-label": "display:inline;",
};

/** An `<svg>` element as a file of its own, and as an `<img>` tag. */
export function chartSvg(
  element: DomNode,
  paper = paperFor(element),
): { svg: string; html: string } {
  // It has no specificity, so a background that the chart sets itself wins.
  const sheet = `<style>:where(:root){background:${paper}}</style>`;
  const isRamp = partsOf(element).includes("ramp");
  const svg = standaloneSvg(toXml(element, sheet, isRamp ? widened(element) : {}));
  const alt = attribute(element, "aria-label") ?? "Chart";
  return { svg, html: svgImage(svg, alt, "display:block;margin:0") };
}

/** Whether an HTML element is, or contains, a chart or a legend that Plot made. */
export function holdsChart(node: DomNode): boolean {
  if (node.nodeType !== ELEMENT) return false;
  const children = Array.from(node.childNodes);
  if (node.localName !== "svg")
    return partsOf(node).includes("swatches") || children.some(holdsChart);
  const isPlotSheet = (child: DomNode): boolean =>
    child.localName === "style" && /--plot-background|-ramp\)/.test(child.outerHTML);
  return children.some(isPlotSheet);
}

/** An HTML element that holds charts, on one background with its titles and legends. */
export function chartHtml(root: DomNode): string {
  const charts = Array.from(root.childNodes).filter((node) => node.localName === "svg");
  const paper = paperFor(charts.at(-1) ?? root);
  const ink = paper === "white" ? "black" : "white";
  const width = Number(charts.length > 0 && attribute(charts.at(-1)!, "width"));
  // A long legend or caption wraps at the width of its chart.
  const size = width > 0 ? `width:${width}px;` : "";

  const write = (node: DomNode, parent?: DomNode): string => {
    if (node.nodeType !== ELEMENT) return toXml(node);
    const inLegend = parent ? partsOf(parent) : [];
    if (node.localName === "style" && inLegend.includes("swatches")) return "";
    if (node.localName === "svg") {
      if (!inLegend.includes("swatch")) return chartSvg(node, paper).html;
      const swatch = standaloneSvg(toXml(node, `<style>:root{color:${ink}}</style>`));
      return svgImage(swatch, "", "margin:0 5px 0 0;vertical-align:middle");
    }
    if (parent && !holdsChart(node) && partsOf(node).length === 0) return node.outerHTML;
    const inline = partsOf(node).map((part) => STYLES[part] ?? "");
    const style = inline.join("") + (attribute(node, "style") ?? "");
    const card = `background-color:${paper};color:${ink};margin:0;padding:8px;${size}`;
    const whole = parent
      ? style
      : `${card}${style.replace(/max-width:\s*initial;?/, "max-width:95%;")}`;
    const content = Array.from(node.childNodes, (child) => write(child, node)).join("");
    return `${startTag(node, { style: whole })}>${content}</${node.localName}>`;
  };
  return write(root);
}

/** White, unless the chart is drawn in a light colour. */
function paperFor(chart: DomNode): string {
  const ink = /(?:^|;)\s*color\s*:\s*([^;]+)/.exec(attribute(chart, "style") ?? "")?.[1];
  return ink && lab(ink.trim()).l > 75 ? "#111" : "white";
}

/** What Plot's class names say an element is. Each is the chart's own prefix, a dash and the part. */
function partsOf(node: DomNode): string[] {
  const classes = attribute(node, "class") ?? "";
  const parts = /-(figure|ramp|swatches(?:-columns)?|swatch(?:-label)?)(?=\s|$)/g;
  return Array.from(classes.matchAll(parts), ([, part]) => part);
}

/** The attributes that give a ramp room for its outer labels, which an image would cut off. */
function widened(ramp: DomNode): Record<string, string> {
  const width = Number(attribute(ramp, "width")) + 2 * RAMP_OVERHANG;
  const viewBox = `${-RAMP_OVERHANG} 0 ${width} ${attribute(ramp, "height")}`;
  return Number.isFinite(width) ? { width: `${width}`, viewBox } : {};
}

function attribute(node: DomNode, name: string): string | undefined {
  return Array.from(node.attributes).find((one) => one.name === name)?.value;
}

function startTag(node: DomNode, overrides: Record<string, string>): string {
  const own = Array.from(node.attributes).filter(({ name }) => !Object.hasOwn(overrides, name));
  const all = [...own.map(({ name, value }) => [name, value]), ...Object.entries(overrides)];
  return `<${node.localName}${all.map(([name, value]) => ` ${name}="${escapeXml(value)}"`).join("")}`;
}

/** An SVG image must be well-formed XML, which `outerHTML` need not be. `first` goes before the children. */
function toXml(node: DomNode, first = "", overrides: Record<string, string> = {}): string {
  if (node.nodeType === TEXT || node.nodeType === CDATA) return escapeXml(node.nodeValue);
  if (node.nodeType !== ELEMENT) return "";
  const content = first + Array.from(node.childNodes, (child) => toXml(child)).join("");
  const start = startTag(node, overrides);
  return content ? `${start}>${content}</${node.localName}>` : `${start}/>`;
}

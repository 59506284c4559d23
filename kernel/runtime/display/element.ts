import { types } from "node:util";
import { escapeXml } from "../../api/html";
import { standaloneSvg, SVG, type Rendered } from "./mime";

/** The part of a node that every DOM implementation has. */
interface DomNode {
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

export function isElement(value: unknown): boolean {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return !types.isProxy(prototype) && "outerHTML" in value && "localName" in value;
}

/** Shows a DOM element, which is what Observable Plot and D3 make. */
export function renderElement(value: object): Rendered | undefined {
  if (!isElement(value)) return undefined;
  const element = value as DomNode;
  const text = { "text/plain": `[<${element.localName}> element]` };
  if (element.localName !== "svg") {
    return { data: { ...text, "text/html": String(element.outerHTML) }, metadata: {} };
  }
  // As an image it does not inherit the theme's text colour, so its axes are black.
  const metadata = { [SVG]: { needs_background: "light" } };
  return { data: { ...text, [SVG]: standaloneSvg(toXml(element)) }, metadata };
}

/** An SVG image must be well-formed XML, which `outerHTML` need not be. */
function toXml(node: DomNode): string {
  if (node.nodeType === TEXT || node.nodeType === CDATA) return escapeXml(node.nodeValue);
  if (node.nodeType !== ELEMENT) return "";
  const attributes = Array.from(node.attributes, (a) => ` ${a.name}="${escapeXml(a.value)}"`);
  const content = Array.from(node.childNodes, toXml).join("");
  const start = `<${node.localName}${attributes.join("")}`;
  return content ? `${start}>${content}</${node.localName}>` : `${start}/>`;
}

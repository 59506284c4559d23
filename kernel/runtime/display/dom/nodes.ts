import { is, selectAll } from "css-select";
import { escapeXml } from "../../../api/html";
import { adapter } from "./adapter";
import { Canvas } from "./canvas";
import { classListOf, styleOf } from "./views";

const XHTML = "http://www.w3.org/1999/xhtml";
const PRECEDING = 2;
const FOLLOWING = 4;

/** Makes nodes. It holds none, so no chart stays alive through it. */
export const document = {
  get documentElement(): Element {
    return new Element(XHTML, "html");
  },
  defaultView: { Event: class {} },
  createElement: (name: string) => (name === "canvas" ? new Canvas() : new Element(XHTML, name)),
  createElementNS: (namespace: string, name: string) => new Element(namespace, name),
  createTextNode: (text: unknown) => new Text(`${text}`),
};

/** What elements and text have in common. */
export abstract class Node {
  parentNode: Element | null = null;

  abstract get textContent(): string;
  abstract cloneNode(deep?: boolean): Node;

  get ownerDocument(): typeof document {
    return document;
  }

  get nextSibling(): Node | null {
    return this.parentNode?.childNodes[this.parentNode.childNodes.indexOf(this) + 1] ?? null;
  }

  /** Only for siblings, which is how D3 sorts. */
  compareDocumentPosition(other: Node): number {
    const siblings = this.parentNode?.childNodes ?? [];
    return siblings.indexOf(other) > siblings.indexOf(this) ? FOLLOWING : PRECEDING;
  }

  remove(): void {
    const siblings = this.parentNode?.childNodes;
    siblings?.splice(siblings.lastIndexOf(this), 1);
    this.parentNode = null;
  }

  replaceWith(node: Node): void {
    if (node === this) return;
    this.parentNode?.insertBefore(node, this);
    this.remove();
  }
}

/** A text node. */
export class Text extends Node {
  constructor(public nodeValue: string) {
    super();
  }

  get nodeType(): number {
    return 3;
  }

  get textContent(): string {
    return this.nodeValue;
  }

  cloneNode(): Text {
    return new Text(this.nodeValue);
  }
}

/** An HTML or SVG element, with the members that Plot and D3 use. */
export class Element extends Node {
  readonly childNodes: Node[] = [];
  /** Its attributes, by qualified name. */
  readonly values: Record<string, string> = {};

  constructor(
    readonly namespaceURI: string,
    readonly localName: string,
  ) {
    super();
  }

  get nodeType(): number {
    return 1;
  }

  get tagName(): string {
    return this.namespaceURI === XHTML ? this.localName.toUpperCase() : this.localName;
  }

  get children(): Element[] {
    return this.childNodes.filter((node) => node instanceof Element);
  }

  get firstChild(): Node | null {
    return this.childNodes[0] ?? null;
  }

  get ownerSVGElement(): Element | null {
    const parent = this.parentNode;
    return parent?.localName === "svg" ? parent : (parent?.ownerSVGElement ?? null);
  }

  get attributes(): { name: string; value: string }[] {
    return Object.entries(this.values).map(([name, value]) => ({ name, value }));
  }

  get className(): string {
    return this.values.class ?? "";
  }

  set className(names: string) {
    this.setAttribute("class", names);
  }

  get classList() {
    return classListOf(this.values);
  }

  get style() {
    return styleOf(this.values);
  }

  set style(text: unknown) {
    this.setAttribute("style", text);
  }

  get textContent(): string {
    return this.childNodes.map((node) => node.textContent).join("");
  }

  set textContent(text: unknown) {
    for (const node of this.childNodes.splice(0)) node.parentNode = null;
    if (text !== null && text !== "") this.append(`${text}`);
  }

  get innerHTML(): string {
    // In a page, entities mean nothing inside a style sheet.
    const isRaw = this.localName === "style" && this.namespaceURI === XHTML;
    if (isRaw) return this.textContent.replaceAll("<", "\\3c ");
    return this.childNodes
      .map((node) => (node instanceof Element ? node.outerHTML : escapeXml(node.textContent)))
      .join("");
  }

  get outerHTML(): string {
    const attributes = this.attributes.map(({ name, value }) => ` ${name}="${escapeXml(value)}"`);
    return `<${this.localName}${attributes.join("")}>${this.innerHTML}</${this.localName}>`;
  }

  getAttribute(name: string): string | null {
    return this.hasAttribute(name) ? this.values[name] : null;
  }

  hasAttribute(name: string): boolean {
    return Object.hasOwn(this.values, name);
  }

  setAttribute(name: string, value: unknown): void {
    this.values[name] = `${value}`;
  }

  removeAttribute(name: string): void {
    delete this.values[name];
  }

  setAttributeNS(namespace: string, name: string, value: unknown): void {
    this.setAttribute(qualify(namespace, name), value);
  }

  removeAttributeNS(namespace: string, name: string): void {
    this.removeAttribute(qualify(namespace, name));
  }

  insertBefore<T extends Node>(node: T, next: Node | null): T {
    if (node === next) return node;
    node.remove();
    const index = next ? this.childNodes.indexOf(next) : this.childNodes.length;
    this.childNodes.splice(index, 0, node);
    node.parentNode = this;
    return node;
  }

  appendChild<T extends Node>(node: T): T {
    return this.insertBefore(node, null);
  }

  removeChild<T extends Node>(node: T): T {
    node.remove();
    return node;
  }

  append(...nodes: (Node | string)[]): void {
    for (const node of nodes) this.appendChild(toNode(node));
  }

  prepend(...nodes: (Node | string)[]): void {
    for (const node of nodes.toReversed()) this.insertBefore(toNode(node), this.firstChild);
  }

  cloneNode(deep = false): Element {
    const copy = new Element(this.namespaceURI, this.localName);
    Object.assign(copy.values, this.values);
    if (deep) for (const node of this.childNodes) copy.appendChild(node.cloneNode(true));
    return copy;
  }

  matches(selector: string): boolean {
    return is<Node, Element>(this, selector, { adapter, xmlMode: true });
  }

  querySelectorAll(selector: string): Element[] {
    return selectAll<Node, Element>(selector, this, {
      adapter,
      xmlMode: true,
      relativeSelector: false,
    });
  }

  querySelector(selector: string): Element | null {
    return this.querySelectorAll(selector)[0] ?? null;
  }

  /** A static chart has no events. */
  addEventListener(): void {}
  removeEventListener(): void {}
  dispatchEvent(): void {}
}

function toNode(node: Node | string): Node {
  return typeof node === "object" ? node : new Text(`${node}`);
}

/** D3 leaves the prefix out of `xlink:href` and `xml:space`. */
function qualify(namespace: string, name: string): string {
  const prefix = /\/(xlink|xmlns|XML)\b/.exec(namespace)?.[1].toLowerCase();
  return prefix && prefix !== name && !name.includes(":") ? `${prefix}:${name}` : name;
}

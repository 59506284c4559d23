import type { Options } from "css-select";
import type { Element, Node } from "./nodes";

const isTag = (node: Node): node is Element => "localName" in node;
const getChildren = (node: Node): Node[] => (isTag(node) ? node.childNodes : []);

/** Tells css-select how to walk these nodes. */
export const adapter: NonNullable<Options<Node, Element>["adapter"]> = {
  isTag,
  getChildren,
  getName: (element) => element.localName,
  getParent: (node) => node.parentNode,
  getSiblings: (node) => node.parentNode?.childNodes ?? [node],
  getText: (node) => node.textContent,
  getAttributeValue: (element, name) => element.getAttribute(name) ?? undefined,
  hasAttrib: (element, name) => element.hasAttribute(name),
  // A search starts from one element, so no node can lie within another.
  removeSubsets: (nodes) => nodes,
};

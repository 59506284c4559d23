/** The document that Observable Plot draws into. A bundle of its own, loaded by the first plot. */
import { parseHTML } from "linkedom";
import { Canvas } from "./canvas";

export * from "linkedom";

interface ElementFactory {
  createElement(name: string): unknown;
}

export const { document } = parseHTML("<!doctype html><html><body></body></html>") as unknown as {
  document: ElementFactory;
};

const createElement = document.createElement.bind(document);
document.createElement = (name) => (name === "canvas" ? new Canvas() : createElement(name));

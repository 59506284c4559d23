/** The module "tslab". */
import { SVG } from "../../api/mime";
import type { Display } from "../display";
import { standaloneSvg } from "../display/mime";

/** The types that tslab's `display` and IJavascript's `$$` have a method for. */
const TYPES = {
  text: "text/plain",
  html: "text/html",
  markdown: "text/markdown",
  latex: "text/latex",
  svg: SVG,
  png: "image/png",
  jpeg: "image/jpeg",
  gif: "image/gif",
  pdf: "application/pdf",
  json: "application/json",
  javascript: "application/javascript",
};

/** A method for each type, which calls `show` with a bundle of that type. */
export function methodsByType(show: (bundle: object, ...rest: unknown[]) => void) {
  const methods = Object.entries(TYPES).map(([name, type]) => [
    name,
    (content: unknown, ...rest: unknown[]) =>
      show({ [type]: type === SVG ? standaloneSvg(String(content)) : content }, ...rest),
  ]);
  return Object.fromEntries(methods) as Record<keyof typeof TYPES, (content: unknown) => void>;
}

/** Methods that fill one output, and then replace it. */
export function updatable(display: Display["display"], id: string) {
  let update = false;
  const raw = (bundle: object): void => {
    void display(bundle, { raw: true, id, update });
    update = true;
  };
  return withRaw(raw);
}

function withRaw(show: (bundle: object) => void) {
  const raw = (what: string | object, content?: unknown): void =>
    show(typeof what === "string" ? { [what]: content } : what);
  return { ...methodsByType(show), raw, mime: raw };
}

/** The exports of "tslab". */
export function createTslab({ display }: Display): object {
  return {
    display: withRaw((bundle) => void display(bundle, { raw: true })),
    newDisplay: () => updatable(display, process.getBuiltinModule("node:crypto").randomUUID()),
    versions: { node: process.version },
  };
}

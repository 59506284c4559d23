/** JSX as HTML, with no package. An element is rendered at once, so it is plain data that can be saved. */
import { escapeHtml } from "../../api/html";
import { inlineText } from "./plain";
import { type Content, html, isContent } from "./wrappers";

type Props = Record<string, unknown>;

const words = (list: string): Set<string> => new Set(list.split(/\s+/));

const VOID = words("area base br col embed hr img input link meta source track wbr");
const UNITLESS = words(`animation-iteration-count aspect-ratio column-count fill-opacity flex
  flex-grow flex-shrink font-weight grid-area grid-column grid-row line-height opacity order scale
  stop-opacity stroke-dashoffset stroke-opacity stroke-width tab-size z-index zoom`);
const RENAMED = new Map([
  ["className", "class"],
  ["htmlFor", "for"],
  ["xlinkHref", "xlink:href"],
  ["defaultValue", "value"],
  ["defaultChecked", "checked"],
]);
/** The attributes, most of them SVG's, that have a hyphen where JSX has a capital. */
const HYPHENATED =
  /^(?:(?:stroke|fill|font|text(?!Length)|stop|flood|dominant|alignment|letter|shape|pointer|paint|vector|http)[A-Z]|clip(?:Path|Rule)$|marker(?:Start|Mid|End)$)/;
const NOT_ATTRIBUTES = words("children key ref dangerouslySetInnerHTML");
const NAME = /^[\p{L}_][\p{L}\p{N}_:.-]*$/u;

const hyphenate = (name: string): string => name.replace(/[A-Z]/g, (c) => `-${c.toLowerCase()}`);

/** What `<>…</>` stands for. */
export function Fragment({ children }: Props): Content {
  return html(markupOf(children));
}

/** The variable that holds the library which a cell's pragma named, for the cells after it. */
export const JSX_LIBRARY = "_jsxRuntime";

/** The module that a `@jsxImportSource` pragma at the top of a cell names. */
export function jsxLibraryOf(code: string): string | undefined {
  const name = /^\s*\/\*[\s*]*@jsxImportSource\s+([^\s*]+)/.exec(code)?.[1];
  return name && `${name}/jsx-runtime`;
}

type Library = Partial<Record<"jsxs" | "jsx" | "createElement", Function>> & { Fragment: unknown };

/** What a tag compiles to. As in Deno, an earlier pragma's library or a variable `React` takes over. */
export function jsx(type: unknown, props: Props | null, ...children: unknown[]): unknown {
  const all = { ...props };
  if (children.length > 0) all.children = children.length === 1 ? children[0] : children;
  const variables = globalThis as Partial<Record<typeof JSX_LIBRARY | "React", Library>>;
  const library = variables[JSX_LIBRARY] ?? variables.React;
  const own = type === Fragment ? library?.Fragment : type;
  if (library?.createElement) return library.createElement(own, props, ...children);
  if (library?.jsx) {
    const { key, ...rest } = all;
    return ((children.length > 1 && library.jsxs) || library.jsx)(own, rest, key);
  }
  return typeof type === "function" ? type(all) : html(tagOf(type, all));
}

/** The HTML of an element of React's or Preact's. Its components are called, so they can use no hooks. */
export function libraryElement(value: object): Content | undefined {
  return isLibraryElement(value) ? html(markupOf(value)) : undefined;
}

function isLibraryElement(value: object): value is { type: unknown; props: Props } {
  const has = (key: string): boolean => Object.hasOwn(value, key);
  return has("type") && has("props") && (has("$$typeof") || has("__v"));
}

function markupOf(child: unknown): string {
  if (child === null || child === undefined || typeof child === "boolean") return "";
  if (typeof child !== "object" || child instanceof Date) return escapeHtml(String(child));
  if (isContent(child)) return html`${child}`.data;
  if (Symbol.iterator in child) return Array.from(child as Iterable<unknown>, markupOf).join("");
  if (isLibraryElement(child)) {
    const { type, props } = child;
    if (typeof type === "symbol") return markupOf(props.children);
    return typeof type === "function" ? markupOf(type(props)) : tagOf(type, props);
  }
  if ("outerHTML" in child) return String(child.outerHTML);
  if (child instanceof Promise) throw new TypeError("JSX cannot show a promise. Await it first.");
  return escapeHtml(inlineText(child, 200));
}

function tagOf(tag: unknown, props: Props): string {
  if (typeof tag !== "string" || !NAME.test(tag))
    throw new TypeError(`A JSX tag must be a name or a function, not ${inlineText(tag, 60)}.`);
  const start = `<${tag}${Object.entries(props).map(attributeOf).join("")}>`;
  if (VOID.has(tag)) return start;
  const raw = props.dangerouslySetInnerHTML as { __html?: string } | undefined;
  if (raw) return `${start}${raw.__html ?? ""}</${tag}>`;
  // A browser reads no entities in these, so only what would end them is escaped.
  const inner = /^(?:style|script)$/.test(tag)
    ? [props.children]
        .flat()
        .join("")
        .replace(/<(?=\/|!--)/g, "<\\")
    : markupOf(props.children);
  return `${start}${inner}</${tag}>`;
}

function attributeOf([key, value]: [string, unknown]): string {
  if (NOT_ATTRIBUTES.has(key) || typeof value === "function" || value == null) return "";
  if (!NAME.test(key)) throw new TypeError(`${JSON.stringify(key)} is not an attribute's name.`);
  const name = RENAMED.get(key) ?? (HYPHENATED.test(key) ? hyphenate(key) : key);
  if (typeof value === "boolean" && !/^(?:(?:aria|data)-|draggable$)/.test(name))
    return value ? ` ${name}` : "";
  const text = name === "style" && typeof value === "object" ? styleOf(value) : String(value);
  return ` ${name}="${escapeHtml(text)}"`;
}

function styleOf(style: object): string {
  const set = Object.entries(style).filter(([, value]) => value === 0 || value);
  const rules = set.map(([key, value]) => {
    const isVariable = key.startsWith("--");
    const name = isVariable ? key : hyphenate(key);
    const isLength = typeof value === "number" && value !== 0 && !isVariable && !UNITLESS.has(name);
    return `${name}:${value}${isLength ? "px" : ""}`;
  });
  return rules.join(";");
}

import { MalformedError } from "./bytes/reader";

/** Kinds whose records hold no prototype and no properties. */
const BARE = [
  "text",
  "symbol",
  "box",
  "proxy",
  "library",
  "custom",
  "external",
  "opaque",
  "wasm",
] as const;
const FULL = [
  ...["object", "array", "date", "regexp", "map", "set", "weakmap", "weakset", "weakref"],
  ...[
    "boxed",
    "error",
    "buffer",
    "view",
    "function",
    "class",
    "member",
    "bound",
    "builtin",
    "promise",
  ],
] as const;

export type KindName = (typeof BARE)[number] | (typeof FULL)[number];

export const WRITABLE = 1;
export const ENUMERABLE = 2;
export const CONFIGURABLE = 4;
export const ORDINARY = WRITABLE | ENUMERABLE | CONFIGURABLE;
/** The property has a getter and a setter in place of a value. */
export const ACCESSOR = 8;
/** The property is an error's own `stack`, which V8 keeps behind an accessor. */
export const STACK = 16;

/** An object with more keys than this is a dictionary, whose keys are data and not part of its shape. */
export const MOST_LISTED = 64;

/**
 * A property's key, or a step to its getter or setter, to the value of a captured constant (`scope`),
 * to a captured variable or a property as something that can be assigned, to an import's changed properties, to a
 * Map's entry, to a view's buffer, to a symbol that is a key or to that key's value (both by description),
 * to the prototype, or to a new `require` for a file.
 */
export type Step =
  | string
  | [
      how:
        | "get"
        | "set"
        | "scope"
        | "variable"
        | "property"
        | "entry"
        | "changes"
        | "require"
        | "buffer"
        | "key"
        | "symbol"
        | "proto",
      name: string,
    ];

/** Where to find something that belongs to a library or to JavaScript itself. */
export interface Address {
  /** A module's URL, or the name of a global. */
  root: string;
  how: "import" | "require" | "global" | "intrinsic";
  path: Step[];
  /** The module's URL as seen from the notebook's folder, for when the two have moved together. */
  relative?: string;
  /** For a local module: the hash of its sources, with those of the local files that it imports. */
  version?: string;
  /** For a module of a package: the version of that package. */
  release?: string;
  /** For a package's inner module: the one that a cell imported, which must load first. Its URL is relative to `root`. */
  entry?: [url: string, how: "import" | "require"];
}

/** What many records have in common. */
export interface ShapeData {
  kind: KindName;
  /** The name of its class, for previews. */
  name?: string;
  /** Its meaning depends on the kind. */
  info?: unknown;
  /** The record names its prototype, which is not the kind's usual one. */
  proto?: true;
  /** It is not extensible. */
  closed?: true;
  /** The string keys of its data properties, in order. Without them, the record lists its own. */
  keys?: string[];
  /** For each key, unless all are ordinary. */
  attributes?: number[];
  /** The record ends with private state. */
  vaults?: true;
  /** Why it can never be put back exactly. */
  reason?: string;
  /** Why only the process that made it can put it back. */
  doubt?: string;
  /** What a rewind leaves as it is. The value is named, but can still be used, in a job too. */
  caveat?: string;
  /** Using it may run code that the time machine cannot see into. */
  foreign?: true;
  /** The object is one that a library exports, and a restore writes into that one. */
  anchor?: Address;
}

export interface Shape extends Readonly<ShapeData> {
  readonly text: string;
  /** What goes into a content hash: an anchor says where a value lives, not what it is. */
  readonly content: string;
  readonly bare: boolean;
}

const MOST_SHAPES = 50_000;
const shapes = new Map<string, Shape>();

export function makeShape(data: ShapeData): Shape {
  const text = JSON.stringify(data);
  return shapes.get(text) ?? intern(data, text);
}

export function parseShape(text: string): Shape {
  const known = shapes.get(text);
  if (known) return known;
  let data: ShapeData | undefined;
  try {
    data = JSON.parse(text) as ShapeData;
  } catch {
    // Refused below.
  }
  const keys: unknown = data?.keys ?? [];
  const isKind = [...BARE, ...FULL].some((kind) => kind === data?.kind);
  if (!data || !isKind || !Array.isArray(keys) || keys.some((key) => typeof key !== "string")) {
    throw new MalformedError("a shape is unknown");
  }
  return intern(data, text);
}

function intern(data: ShapeData, text: string): Shape {
  // Shapes are compared by their text, so forgetting them costs only time.
  if (shapes.size >= MOST_SHAPES) shapes.clear();
  const { kind, name, info, proto, closed, keys, attributes, vaults, reason, doubt } = data;
  const { caveat, foreign, anchor } = data;
  const content = anchor ? JSON.stringify({ ...data, anchor: undefined }) : text;
  const bare = (BARE as readonly string[]).includes(kind);
  // Every field is set, so that all shapes share one hidden class.
  const shape = {
    ...{ kind, name, info, proto, closed, keys, attributes, vaults, reason, doubt, foreign },
    ...{ caveat, anchor, text, content, bare },
  };
  shapes.set(text, shape);
  return shape;
}

export function sameShape(a: Shape | undefined, b: Shape | undefined): boolean {
  return a === b || a?.text === b?.text;
}

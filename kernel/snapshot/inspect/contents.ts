/** Opens a record into the entries that a reader would see in it. */
import { type Header, readHeader, typedText } from "../../compile/marks";
import { Gap } from "../format/bytes/tags";
import { Link } from "../format/preview";
import { Cursor, type Decoded, type PrivateStateRecord } from "../format/record";
import { ACCESSOR, ENUMERABLE, type Shape } from "../format/shape";
import { type Entries, entriesOf, NO_ENTRIES, Numbers } from "./entries";
import { type Place, referenceCount, type SavedValue, toLink } from "./saved-value";

/** The characters in each piece of a long string, which a preview has room for. */
export const TEXT_PIECE = 100;

/** A record with more entries than this is worth keeping open. */
const MANY = 1000;

/** What is inside a value. */
export interface Contents {
  /** Those of an array, a typed array, a buffer, a Map or a Set. */
  elements: Entries;
  /** Properties, then private fields. A function also has the variables that it captures. */
  named: Entries;
  /** What two versions must share to be compared entry by entry, such as their class. */
  identity: string;
}

type Named = [key: string, value: unknown][];

function listOf(slots: unknown[]): Entries {
  const size = slots.length - 1;
  if (slots[0] === size && !slots.some(Gap.is))
    return entriesOf("list", size, (at) => slots[at + 1]);
  const [indices, values] = [[] as number[], [] as unknown[]];
  let index = 0;
  for (const slot of slots.slice(1)) {
    if (Gap.is(slot)) index += slot.length;
    else [indices[values.length], values[values.length]] = [index++, slot];
  }
  return entriesOf(
    "sparse",
    values.length,
    (at) => values[at],
    (at) => indices[at],
  );
}

/** An array that holds only objects, and nothing else, is its list of references. Undefined for any other record. */
function listOfObjects(place: Place): Entries | undefined {
  const { records, index, shape } = place;
  if (shape.kind !== "array" || shape.keys?.length !== 0 || shape.proto || shape.vaults)
    return undefined;
  const size = referenceCount(place);
  if (size <= MANY || new Cursor(records, toLink).seek(index).value() !== size) return undefined;
  const ids = records.referencesOf(index);
  return { ...entriesOf("list", size, (at) => new Link(ids[at])), ids };
}

/** `skip` is the number of slots before the entries. */
function mapOf(slots: unknown[], skip: number): Entries {
  return entriesOf(
    "map",
    (slots.length - skip) / 2,
    (at) => slots[skip + 2 * at + 1],
    (at) => slots[skip + 2 * at],
  );
}

function setOf(slots: unknown[], skip: number): Entries {
  return entriesOf("set", slots.length - skip, (at) => slots[skip + at]);
}

/** Undefined for a kind of record that is not opened, including any that is not listed here. */
function elementsOf(
  saved: SavedValue,
  link: Link,
  { kind, info }: Shape,
  slots: unknown[],
): Entries | undefined {
  switch (kind) {
    case "object":
    case "error":
    case "function":
    case "class":
      return NO_ENTRIES;
    case "array":
      return listOf(slots);
    case "map":
    case "weakmap":
      return mapOf(slots, kind === "map" ? 1 : 0);
    case "set":
    case "weakset":
      return setOf(slots, kind === "set" ? 1 : 0);
    case "buffer":
      return new Numbers(saved, link, undefined, 0, Math.max(slots[0] as number, 0));
    case "view":
      if (saved.shapeOf(slots[0])?.kind !== "buffer") return undefined;
      return new Numbers(saved, slots[0] as Link, info, slots[1] as number, slots[2] as number);
    default:
      return undefined;
  }
}

const fieldNames = new WeakMap<SavedValue, Map<string, string[]>>();

/** The names of a class's private fields, from the accessor that the compiler puts in its text. */
function fieldsOf(saved: SavedValue, owner: unknown, type: string): string[] {
  if (saved.shapeOf(owner)?.kind !== "class") return [];
  const known = fieldNames.get(saved) ?? new Map<string, string[]>();
  fieldNames.set(saved, known);
  const key = `${type} ${(owner as Link).id}`;
  if (!known.has(key)) {
    const text = saved.textOf(saved.decode(owner as Link).slots[0]) ?? "";
    const accessor = new RegExp(`${type}:\\(__o,__v\\)=>__v\\?\\[.*?\\]:\\[(.*?)\\]`).exec(text);
    known.set(key, accessor?.[1].replaceAll("__o.", "").split(",") ?? []);
  }
  return known.get(key)!;
}

function privateEntries(saved: SavedValue, link: Link, state: PrivateStateRecord): Named {
  const { type, owner, values } = state;
  if (type === "library" || type === "library-statics")
    return values.flatMap((name, at): Named => (at % 2 ? [] : [[String(name), values[at + 1]]]));
  const names = fieldsOf(saved, type === "statics" ? link : owner, type);
  return values.map((value, at) => [names[at] ?? `[[${type}${at > 0 ? ` ${at}` : ""}]]`, value]);
}

function captured({ kind, info }: Shape, slots: unknown[], text: string): Named {
  const { fixed = [], shared = [] } = (info as Header | undefined) ?? readHeader(text) ?? {};
  const first = kind === "class" ? 2 + (slots[1] as number) : 2;
  const all: Named = [...fixed, ...shared].map((name, at) => [name, slots[first + at]]);
  return all.filter(([name]) => name !== "#");
}

function namedOf(saved: SavedValue, link: Link, decoded: Decoded, text?: string): Entries {
  const named: Named = [];
  for (const { key, attributes, value, setter } of decoded.properties) {
    // A function's own name, length and prototype say nothing that its text does not.
    if (text !== undefined && !(attributes & ENUMERABLE)) continue;
    const name = saved.textOf(key) ?? saved.describe(key).preview;
    named.push([name, attributes & ACCESSOR ? (value ?? setter) : value]);
  }
  for (const state of decoded.vaults) named.push(...privateEntries(saved, link, state));
  if (text !== undefined) named.push(...captured(saved.shapeOf(link)!, decoded.slots, text));
  if (named.length === 0) return NO_ENTRIES;
  return entriesOf(
    "named",
    named.length,
    (at) => named[at][1],
    (at) => named[at][0],
  );
}

function identityOf({ kind, name, info }: Shape, text?: string): string {
  return `${kind} ${name} ${kind === "view" ? info : typedText(text ?? "")}`;
}

const opened = new WeakMap<Decoded, Contents>();

/** Undefined for a primitive, a string, and any value that is only shown whole, such as a date. */
export function contentsOf(saved: SavedValue, value: unknown): Contents | undefined {
  const link = saved.unwrap(value);
  if (!(link instanceof Link)) return undefined;
  const place = saved.placeOf(link.id);
  const { shape } = place;
  if (shape.bare) return undefined;
  const rows = listOfObjects(place);
  if (rows) return { elements: rows, named: NO_ENTRIES, identity: identityOf(shape) };
  const decoded = saved.decode(link);
  const isLarge = decoded.slots.length + decoded.properties.length > MANY;
  const known = isLarge ? opened.get(decoded) : undefined;
  if (known) return known;
  const elements = elementsOf(saved, link, shape, decoded.slots);
  if (!elements) return undefined;
  const isCode = shape.kind === "function" || shape.kind === "class";
  const text = isCode ? (saved.textOf(decoded.slots[0]) ?? "") : undefined;
  const identity = identityOf(shape, text);
  const contents = { elements, named: namedOf(saved, link, decoded, text), identity };
  if (isLarge) opened.set(decoded, contents);
  return contents;
}

/** The pieces of a string that is too long for one preview, keyed by where each starts. */
export function piecesOf(saved: SavedValue, value: unknown): Entries {
  const text = saved.unwrap(value);
  const attached = saved.shapeOf(text)?.kind === "text" && saved.attachmentOf(text as Link);
  const length = attached
    ? attached.bytes / (saved.decode(text as Link).slots[1] === "latin1" ? 1 : 2)
    : (saved.textOf(text)?.length ?? 0);
  return entriesOf(
    "text",
    length > TEXT_PIECE ? Math.ceil(length / TEXT_PIECE) : 0,
    (at) => saved.textOf(text)!.slice(at * TEXT_PIECE, (at + 1) * TEXT_PIECE),
    (at) => at * TEXT_PIECE,
  );
}

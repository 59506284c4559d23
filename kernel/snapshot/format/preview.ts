import { typedText } from "../../compile/marks";
import { Gap } from "./bytes/tags";
import type { PageTable } from "./page";
import { Cursor, type Property } from "./record";
import { ACCESSOR, ENUMERABLE, type Shape } from "./shape";
import { VIEWS } from "./views";

const WIDTH = 120;
const ITEMS = 8;
const DEPTH = 2;

export class Link {
  constructor(readonly id: number) {}
}

/** The type of a value and one line about it, from its records, so that no user code can run. */
export function describe(table: PageTable, value: unknown): { type: string; preview: string } {
  const text = new Previewer(table).show(value, DEPTH).replace(/\s*\n\s*/g, " ");
  const preview = (text.length > WIDTH ? `${text.slice(0, WIDTH - 1)}…` : text).toWellFormed();
  if (!(value instanceof Link)) return { type: value === null ? "null" : typeof value, preview };
  const page = table.get(value.id);
  return { type: typeOf(page.records.shapes[value.id - page.base]!), preview };
}

function typeOf({ kind, name }: Shape): string {
  if (kind === "text") return "string";
  if (kind === "member" || kind === "bound")
    return name === "Function" ? "function" : (name ?? "Object");
  return kind === "class" || kind === "function" || kind === "symbol" ? kind : (name ?? "Object");
}

class Previewer {
  readonly #table: PageTable;

  constructor(table: PageTable) {
    this.#table = table;
  }

  show(value: unknown, depth: number): string {
    if (value instanceof Link) return this.#showRecord(value, depth);
    if (value instanceof Gap) return `<${value.length} empty>`;
    if (typeof value === "string") return JSON.stringify(value.slice(0, WIDTH));
    if (typeof value === "bigint") return `${value}n`;
    return Object.is(value, -0) ? "-0" : String(value);
  }

  #open({ id }: Link): { shape: Shape; cursor: Cursor } {
    const { records, base } = this.#table.get(id);
    const cursor = new Cursor(records, (id) => new Link(id)).seek(id - base);
    return { shape: records.shapes[id - base]!, cursor };
  }

  /** A string, or the start of a long one. */
  #text(value: unknown): string {
    if (!(value instanceof Link)) return String(value);
    const { shape, cursor } = this.#open(value);
    return shape.kind === "text" ? String(cursor.value()) : this.show(value, 0);
  }

  #showRecord(link: Link, depth: number): string {
    const { shape, cursor } = this.#open(link);
    const name = typeOf(shape);
    const slots = cursor.slots(shape, 2 * ITEMS + 1);
    const inner = (value: unknown): string => this.show(value, depth - 1);
    const list = (open: string, items: () => string[], total: number, close: string): string => {
      if (depth === 0 && total > 0) return `${open}…${close}`;
      const shown = items().slice(0, ITEMS);
      return `${open}${shown.join(", ")}${total > ITEMS ? ", …" : ""}${close}`;
    };
    const properties = (): Property[] => {
      if (shape.proto) cursor.value();
      return cursor.properties(shape, ITEMS + 1);
    };
    const [first, ...rest] = slots;
    switch (shape.kind) {
      case "text":
        return this.show(first, 0);
      case "symbol":
        return `Symbol(${first === undefined ? "" : this.#text(first)})`;
      case "array": {
        const size = Number(first) > ITEMS || name !== "Array" ? `${name}(${first}) ` : "";
        return list(`${size}[`, () => rest.map(inner), rest.length, "]");
      }
      case "set":
        return list(`${name}(${first}) {`, () => rest.map(inner), Number(first), "}");
      case "map": {
        const pairs = (): string[] =>
          rest.flatMap((key, at) => (at % 2 ? [] : `${inner(key)} => ${inner(rest[at + 1])}`));
        return list(`${name}(${first}) {`, pairs, Number(first), "}");
      }
      case "date":
        return Number.isNaN(first) ? "Invalid Date" : new Date(first as number).toISOString();
      case "regexp":
        return `/${this.#text(first)}/${rest[0]}`;
      case "boxed":
      case "builtin":
      case "custom":
        return `${name}(${first instanceof Link && shape.kind === "custom" ? "…" : inner(first)})`;
      case "buffer":
        return `${name}(${first})`;
      case "view":
        return `${name}(${rest[1]})${this.#elements(shape, slots)}`;
      case "function":
      case "class": {
        const source = typedText(this.#text(first).slice(0, 20 * WIDTH));
        return source.replace(/\/\*@tm.*/s, "…").replace(/\s+/g, " ");
      }
      case "error": {
        const message = properties().find(({ key }) => key === "message");
        return message ? `${name}: ${this.#text(message.value)}` : name;
      }
      case "object": {
        const all = properties();
        const shown = (): string[] =>
          all.filter(isShown).map((p) => `${this.#key(p)}: ${inner(p.value)}`);
        return list(name === "Object" ? "{" : `${name} {`, shown, all.length, "}");
      }
      case "library":
        return `[${first}]`;
      default:
        return `[${name}]`;
    }
  }

  #key({ key }: Property): string {
    if (typeof key !== "string") return `[${this.#text(key)}]`;
    return /^[\p{ID_Continue}$]+$/u.test(key) ? key : JSON.stringify(key);
  }

  /** A buffer's record holds its first bytes. */
  #elements({ info }: Shape, [buffer, offset, length]: unknown[]): string {
    const Type = VIEWS.get(info as string);
    if (!Type || !(buffer instanceof Link)) return "";
    const head = this.#open(buffer).cursor.list(3)[2];
    if (!(head instanceof Uint8Array)) return "";
    const bytes = new Uint8Array(head.subarray(Number(offset), Number(offset) + 8 * ITEMS));
    const count = Math.min(
      ITEMS,
      Number(length),
      Math.floor(bytes.length / Type.BYTES_PER_ELEMENT),
    );
    const shown = Array.from(new Type(bytes.buffer, 0, count), String);
    return count > 0 ? ` [${shown.join(", ")}${Number(length) > count ? ", …" : ""}]` : "";
  }
}

function isShown({ attributes }: Property): boolean {
  return (attributes & (ENUMERABLE | ACCESSOR)) === ENUMERABLE;
}

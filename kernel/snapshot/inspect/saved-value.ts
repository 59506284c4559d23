/** A value as its records, which are read when they are needed. No stored code runs. */
import type { Chunk, ChunkSource, Hash } from "../../store";
import { Page, PageTable } from "../format/page";
import { describe, Link } from "../format/preview";
import { Cursor, type Decoded } from "../format/record";
import type { Attachment, Records } from "../format/records";
import type { Shape } from "../format/shape";
import { State } from "../format/state";
import { primitiveOf, readValue, type Value } from "../format/value";

/** Records of this size are decoded once, since paging and comparing come back to them. */
const LARGE_BYTES = 4096;
/** Proxies of proxies can go round in a circle only in a forged file. */
const MOST_WRAPPERS = 64;

/** Where a record is. */
export interface Place {
  records: Records;
  index: number;
  shape: Shape;
}

/** How many records a record refers to. */
export function referenceCount({ records, index }: Place): number {
  return records.referencesAt[index + 1] - records.referencesAt[index];
}

/** Makes a `Cursor` give references as links. */
export const toLink = (id: number): Link => new Link(id);

/** Inside it, a primitive stands for itself and anything else is a `Link`. */
export class SavedValue {
  readonly table: PageTable;
  readonly root: unknown;
  /** The content hash. */
  readonly hash: string;
  readonly #source: ChunkSource;
  readonly #decoded = new Map<number, Decoded>();
  #lastText: { id: number; text: string } | undefined;

  constructor(source: ChunkSource, { root, summary }: Value, pages: Iterable<Page>) {
    this.table = new PageTable(pages);
    this.root = typeof root === "string" ? primitiveOf(root) : new Link(root);
    this.hash = summary.hash;
    this.#source = source;
  }

  /**
   * A variable of a stored state, or undefined if there is none of that name. Pages that `sibling`
   * has too are read once. Throws if the variable was there and was left out.
   */
  static read(
    source: ChunkSource,
    state: Hash,
    name: string,
    sibling?: SavedValue,
  ): SavedValue | undefined {
    const entry = SavedValue.entryIn(State.read(source, state), name);
    if (!entry) return undefined;
    const value = readValue(source, entry.chunk.hash);
    const pages = value.entries().map((wanted) => {
      const shared = sibling?.table.find(wanted[1]);
      return shared?.entry.join() === wanted.join() ? shared : Page.stored(wanted, source);
    });
    return new SavedValue(source, value, pages);
  }

  /** A state's entry for a variable. Throws if the variable was there and was left out. */
  static entryIn({ entries, omissions }: State, name: string): { chunk: Chunk } | undefined {
    const [, reason] = omissions.omitted.find(([omitted]) => omitted === name) ?? [];
    if (reason) throw new Error(`${name} was not saved: ${reason}.`);
    return entries.get(name);
  }

  placeOf(id: number): Place {
    const { records, base } = this.table.get(id);
    return { records, index: id - base, shape: records.shapes[id - base]! };
  }

  /** Undefined for a primitive. */
  shapeOf(value: unknown): Shape | undefined {
    return value instanceof Link ? this.placeOf(value.id).shape : undefined;
  }

  decode({ id }: Link): Decoded {
    const { records, index, shape } = this.placeOf(id);
    const isLarge = records.dataAt[index + 1] - records.dataAt[index] >= LARGE_BYTES;
    const decoded =
      (isLarge && this.#decoded.get(id)) || new Cursor(records, toLink).seek(index).record(shape);
    if (isLarge) this.#decoded.set(id, decoded);
    return decoded;
  }

  attachmentOf({ id }: Link): Attachment | undefined {
    const { records, index } = this.placeOf(id);
    return records.attachments?.get(index);
  }

  /** A live value's chunks may not be stored yet, and have their own bytes. */
  bytesOf(chunk: Chunk): Uint8Array {
    return chunk.size > 0 ? chunk.bytes() : this.#source.read(chunk.hash);
  }

  /** What a proxy or a captured variable stands for. Any other value is itself. */
  unwrap(value: unknown): unknown {
    for (let depth = 0; depth < MOST_WRAPPERS; depth++) {
      const kind = this.shapeOf(value)?.kind;
      if (kind !== "proxy" && kind !== "box") break;
      value = this.decode(value as Link).slots[0];
    }
    return value;
  }

  /** The whole of a string, or undefined for any other value. */
  textOf(value: unknown): string | undefined {
    if (typeof value === "string") return value;
    if (!(value instanceof Link) || this.shapeOf(value)!.kind !== "text") return undefined;
    const [start, encoding] = this.decode(value).slots as [string, BufferEncoding];
    const chunks = this.attachmentOf(value)?.chunks;
    if (!chunks) return start;
    if (this.#lastText?.id !== value.id) {
      const bytes = Buffer.concat(chunks.map((chunk) => this.bytesOf(chunk)));
      this.#lastText = { id: value.id, text: bytes.toString(encoding) };
    }
    return this.#lastText.text;
  }

  describe(value: unknown): { type: string; preview: string } {
    return describe(this.table, this.unwrap(value));
  }
}

/** The entries of a saved value, in one form for every kind of record. */
import type { Key } from "../../api";
import type { Link } from "../format/preview";
import { VIEWS, type ViewType } from "../format/views";
import { PIECE } from "../kinds/buffer-pieces";
import type { SavedValue } from "./saved-value";

/** A run of entries that can be read in any order. */
export interface Entries {
  /**
   * A `list` is a dense array, `sparse` one with holes, and `numbers` a typed array or a buffer.
   * `named` entries are properties, and `text` ones are pieces of a string.
   */
  readonly form: "list" | "sparse" | "numbers" | "map" | "set" | "named" | "text";
  readonly size: number;
  /** The id of each value, for a long list that holds only objects. */
  readonly ids?: Uint32Array;
  /** An index, a name, or a Map's key, which may be a `Link`. A Set's members have their positions. */
  key(at: number): unknown;
  value(at: number): unknown;
}

/** Entries whose keys, unless they are given, are their positions. */
export function entriesOf(
  form: Entries["form"],
  size: number,
  value: Entries["value"],
  key: Entries["key"] = (at) => at,
): Entries {
  return { form, size, key, value };
}

export const NO_ENTRIES = entriesOf("named", 0, () => undefined);

/** An entry's key as a path has it. A key that is neither text nor a finite number gives its preview. */
export function keyAt(saved: SavedValue, entries: Entries, at: number): Key {
  const key = entries.key(at);
  if (typeof key === "number" && Number.isFinite(key)) return key;
  return saved.textOf(key) ?? saved.describe(key).preview;
}

/** The elements of a typed array or the bytes of a buffer. It holds one stored piece at a time. */
export class Numbers implements Entries {
  readonly form = "numbers";
  readonly size: number;
  readonly #saved: SavedValue;
  readonly #buffer: Link;
  readonly #Type: ViewType;
  /** The position of the first element in the buffer, and how many a piece has. */
  readonly #first: number;
  readonly #perPiece: number;
  #piece = -1;
  #elements: ArrayLike<number | bigint> = [];

  constructor(saved: SavedValue, buffer: Link, type: unknown, offset: number, size: number) {
    this.#saved = saved;
    this.#buffer = buffer;
    this.#Type = VIEWS.get(type as string) ?? VIEWS.get("Uint8Array")!;
    this.#first = offset / this.#Type.BYTES_PER_ELEMENT;
    this.#perPiece = PIECE / this.#Type.BYTES_PER_ELEMENT;
    this.size = size;
  }

  key(at: number): number {
    return at;
  }

  value(at: number): number | bigint {
    const piece = this.#pieceOf(at);
    if (piece !== this.#piece) this.#load(piece);
    return this.#elements[this.#first + at - piece * this.#perPiece];
  }

  /** The first position from `at` on, and before `end`, where the two differ, else `end`. Pieces with one hash are not read. */
  nextDifference(other: Numbers, at: number, end: number): number {
    while (at < end) {
      const piece = this.#pieceOf(at);
      const stop = Math.min((piece + 1) * this.#perPiece - this.#first, end);
      // A piece that is in hand has been found to differ already.
      const hash = piece === this.#piece ? undefined : this.#hashOf(piece);
      if (hash && this.#first === other.#first && hash === other.#hashOf(piece)) at = stop;
      for (; at < stop; at++) if (!Object.is(this.value(at), other.value(at))) return at;
    }
    return end;
  }

  #pieceOf(at: number): number {
    return Math.floor((this.#first + at) / this.#perPiece);
  }

  #hashOf(piece: number): string | undefined {
    return this.#saved.attachmentOf(this.#buffer)?.chunks[piece]?.hash;
  }

  #load(piece: number): void {
    const chunk = this.#saved.attachmentOf(this.#buffer)?.chunks[piece];
    const stored = chunk ? this.#saved.bytesOf(chunk) : this.#saved.decode(this.#buffer).slots[2];
    // The copy starts on a boundary that suits any type.
    const bytes = new Uint8Array(stored as Uint8Array);
    const count = Math.floor(bytes.length / this.#Type.BYTES_PER_ELEMENT);
    [this.#piece, this.#elements] = [piece, new this.#Type(bytes.buffer, 0, count)];
  }
}

import { type Chunk, type ChunkSource, type Hash, storedChunk } from "../../store";
import { branchChunk, readBlob, readHashes, writeBlob, writeHashes } from "./bytes/blob";
import { MalformedError, Reader } from "./bytes/reader";
import { Writer } from "./bytes/writer";
import { parseShape, sameShape, type Shape } from "./shape";

/** The most records on a page. */
export const PAGE_RECORDS = 2048;

/** Bulk that a record keeps in chunks of its own, which its values name by hash. */
export interface Attachment {
  readonly chunks: readonly Chunk[];
  readonly bytes: number;
}

/** One version of a page: a record for each of a run of ids. Never changed once made. */
export class Records {
  #only: Shape | null | undefined;
  #stored: Buffer | undefined;
  /** The pieces of the content. Until `toChunk` has cut them, those of the version before. */
  #pieces: readonly Chunk[] = [];

  constructor(
    /** Undefined where the object is gone. */
    readonly shapes: readonly (Shape | undefined)[],
    public data: Buffer,
    /** Record `i` has the bytes from `dataAt[i]` to `dataAt[i + 1]`, and its references likewise. */
    readonly dataAt: Uint32Array,
    readonly references: Uint32Array,
    readonly referencesAt: Uint32Array,
    readonly attachments: ReadonlyMap<number, Attachment> | undefined,
  ) {}

  /** The shape of every record that is there, if they have just one. */
  get onlyShape(): Shape | null {
    if (this.#only !== undefined) return this.#only;
    const first = this.shapes.find(Boolean) ?? null;
    return (this.#only = this.shapes.every((shape) => !shape || shape === first) ? first : null);
  }

  sameRecord(other: Records, index: number): boolean {
    if (!sameShape(this.shapes[index], other.shapes[index])) return false;
    const [from, to] = [other.dataAt[index], other.dataAt[index + 1]];
    if (this.data.compare(other.data, from, to, this.dataAt[index], this.dataAt[index + 1])) {
      return false;
    }
    const theirs = other.referencesOf(index);
    return this.referencesOf(index).every((id, at) => id === theirs[at]);
  }

  referencesOf(index: number): Uint32Array {
    return this.references.subarray(this.referencesAt[index], this.referencesAt[index + 1]);
  }

  /** Says which version this one replaces, so that `toChunk` can take over the pieces that are the same. */
  follow(earlier: Records | undefined): void {
    if (earlier && earlier.#pieces.length > 1) this.#pieces = earlier.#pieces;
  }

  /** The content holds no ids, and the links count from `base`, so a copy of the data shares its chunks. */
  toChunk(base: number): Chunk {
    const out = new Writer();
    this.#pieces = writeBlob(out, this.content(), this.#pieces);
    const children = [...this.#pieces, ...writeBlob(out, this.#links(base))];
    for (const [index, { chunks, bytes }] of this.attachments ?? []) {
      out.varint(index);
      out.varint(bytes);
      writeHashes(out, chunks);
      for (const chunk of chunks) children.push(chunk);
    }
    return branchChunk(out.bytes(), children);
  }

  static read(source: ChunkSource, hash: Hash, base: number, count: number): Records {
    const page = new Reader(source.read(hash));
    const content = new Reader(readBlob(page, source));
    const table: Shape[] = [];
    for (let left = content.varint(); left > 0; left--)
      table.push(parseShape(content.block().toString()));
    const shapes = new Array<Shape | undefined>(count);
    const dataAt = new Uint32Array(count + 1);
    const referencesAt = new Uint32Array(count + 1);
    for (let index = 0; index < count;) {
      const [end, shape, references] = [
        index + content.varint(),
        content.varint(),
        content.varint(),
      ];
      if (end <= index || end > count || shape > table.length)
        throw new MalformedError("a page is out of order");
      for (; index < end; index++) {
        shapes[index] = table[shape - 1];
        dataAt[index + 1] = dataAt[index] + content.varint();
        referencesAt[index + 1] = referencesAt[index] + references;
      }
    }
    const data = content.raw(dataAt[count]);
    // Each reference has a tag among the data, which bounds what a forged count can allocate.
    if (referencesAt[count] > data.length)
      throw new MalformedError("a page has too many references");
    const references = readLinks(new Reader(readBlob(page, source)), base, referencesAt[count]);
    const attachments = new Map<number, Attachment>();
    while (!page.done) {
      attachments.set(page.varint(), {
        bytes: page.varint(),
        chunks: readHashes(page).map(storedChunk),
      });
    }
    return new Records(
      shapes,
      data,
      dataAt,
      references,
      referencesAt,
      attachments.size > 0 ? attachments : undefined,
    );
  }

  /**
   * The stored form of all but the references. From the first call on, `data` is a part of it.
   * `room` is a buffer that starts with `data`, and that the records may keep in place of a copy.
   */
  content(room?: Buffer): Buffer {
    if (this.#stored) return this.#stored;
    const { shapes, dataAt, referencesAt } = this;
    const table = new Map<string, number>();
    const runs = new Writer();
    const countAt = (index: number): number => referencesAt[index + 1] - referencesAt[index];
    for (let start = 0, end; start < shapes.length; start = end) {
      const shape = shapes[start];
      for (end = start + 1; end < shapes.length; end++) {
        if (!sameShape(shapes[end], shape) || countAt(end) !== countAt(start)) break;
      }
      if (shape && !table.has(shape.text)) table.set(shape.text, table.size + 1);
      runs.varint(end - start);
      runs.varint(shape ? table.get(shape.text)! : 0);
      runs.varint(countAt(start));
      for (let index = start; index < end; index++) runs.varint(dataAt[index + 1] - dataAt[index]);
    }
    const head = new Writer();
    head.varint(table.size);
    for (const text of table.keys()) head.block(Buffer.from(text));
    head.raw(runs.bytes());
    const size = head.length + this.data.length;
    const isInPlace = room !== undefined && room.length >= size;
    const content = isInPlace ? room.subarray(0, size) : Buffer.allocUnsafeSlow(size);
    content.set(this.data, head.length);
    content.set(head.bytes());
    this.data = content.subarray(head.length);
    return (this.#stored = content);
  }

  /** Each id as a step from the one before, with a count where the step repeats. */
  #links(base: number): Buffer {
    const { references } = this;
    const out = new Writer();
    for (let at = 0, last = base; at < references.length;) {
      const step = references[at] - last;
      let repeats = 0;
      for (; at < references.length && references[at] - last === step; repeats++)
        last = references[at++];
      out.signed(2 * step + (repeats > 1 ? 1 : 0));
      if (repeats > 1) out.varint(repeats);
    }
    return out.bytes();
  }
}

function readLinks(input: Reader, base: number, count: number): Uint32Array {
  const references = new Uint32Array(count);
  for (let at = 0, last = base; at < count;) {
    const code = input.signed();
    const step = Math.floor(code / 2);
    const end = at + (code % 2 === 0 ? 1 : input.varint());
    if (end > count) throw new MalformedError("a page has too many references");
    while (at < end) references[at++] = last += step;
  }
  return references;
}

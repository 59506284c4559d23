import { createHasher, type Hasher } from "../../store";
import { MalformedError, Writer } from "./bytes";
import type { Page, PageTable } from "./page";
import type { Shape } from "./shape";

/** All that one value reaches. */
export interface Reach {
  /** In the order met, nearest first. Good until the next walk. */
  ids: Uint32Array;
  pages: Page[];
}

export interface Digest {
  hash: string;
  bytes: number;
  /** Each kind of record met, once. */
  shapes: Shape[];
}

const STAGING = 64 * 1024;

let stamp = 0;
let queue = new Uint32Array(1024);
let hasher: Hasher | undefined;

/**
 * Walks the records, not the objects, breadth first. `stop` marks the records whose references are
 * not to be followed. Afterwards, and until the next walk, `Page.order` says which records were met.
 */
export function trace(
  table: PageTable,
  roots: Iterable<number>,
  stop?: (page: Page, index: number) => boolean,
): Reach {
  const pages: Page[] = [];
  let length = 0;
  stamp++;

  const meet = (id: number): void => {
    const page = table.get(id);
    if (page.stamp !== stamp) {
      page.stamp = stamp;
      page.order = page.order?.fill(0) ?? new Uint32Array(page.count);
      pages.push(page);
    }
    if (page.order![id - page.base] !== 0) return;
    if (length === queue.length) {
      const grown = new Uint32Array(2 * length);
      grown.set(queue);
      queue = grown;
    }
    queue[length++] = id;
    page.order![id - page.base] = length;
  };

  for (const id of roots) meet(id);
  for (let at = 0; at < length;) {
    const page = table.get(queue[at]);
    const { references, referencesAt, shapes } = page.records;
    for (; at < length && page.has(queue[at]); at++) {
      const index = queue[at] - page.base;
      if (!shapes[index]) throw new MalformedError("it refers to a record that is gone");
      if (stop?.(page, index)) continue;
      for (let next = referencesAt[index]; next < referencesAt[index + 1]; next++)
        meet(references[next]);
    }
  }
  return { ids: queue.subarray(0, length), pages };
}

/**
 * The content hash of the value just traced from one root. Ids are replaced by the order of the
 * walk, so two values have the same hash when their graphs are the same, wherever they are stored.
 */
export function digest(table: PageTable, { ids }: Reach): Digest {
  const sink = (hasher ??= createHasher());
  const structure = new Writer();
  const staged = new Writer();
  const numbers = new Map<string, number>();
  const shapes: Shape[] = [];
  let [bytes, met, number] = [0, 1, 0];
  let last: Shape | undefined;

  for (let at = 0; at < ids.length;) {
    const page = table.get(ids[at]);
    const { data, dataAt, references, referencesAt, attachments, shapes: own } = page.records;
    const first = ids[at] - page.base;
    let index = first;
    // Records that follow one another on a page are hashed in one piece.
    for (; at < ids.length && index < page.count && ids[at] === page.base + index; at++, index++) {
      const shape = own[index]!;
      if (shape !== last) {
        number = numbers.get(shape.content) ?? shapes.push(shape);
        numbers.set(shape.content, number);
        last = shape;
      }
      structure.varint(number);
      for (let next = referencesAt[index]; next < referencesAt[index + 1]; next++) {
        const target = table.get(references[next]);
        const order = target.order![references[next] - target.base];
        structure.varint(order > met ? 0 : order);
        if (order > met) met = order;
      }
      if (attachments) bytes += attachments.get(index)?.bytes ?? 0;
    }
    bytes += dataAt[index] - dataAt[first];
    if (dataAt[index] - dataAt[first] < 1024) staged.raw(data, dataAt[first], dataAt[index]);
    else flush(data.subarray(dataAt[first], dataAt[index]));
    if (staged.length > STAGING) flush();
  }
  structure.json([ids.length, structure.length, shapes.map(({ content }) => content)]);
  flush(structure.bytes());
  return { hash: sink.digest(), bytes, shapes };

  function flush(more?: Uint8Array): void {
    if (staged.length > 0) sink.update(staged.bytes());
    staged.length = 0;
    if (more) sink.update(more);
  }
}

/**
 * A value's content hash. Ids are replaced by the order of a walk from its root, so two values have
 * the same hash when their graphs are the same, wherever they are stored.
 */
import { createHasher, hashChunk, type Hasher } from "../../store";
import type { PageTable } from "./page";
import type { Shape } from "./shape";
import type { Reach } from "./trace";
import { Writer } from "./bytes/writer";

/** All of a value but its records' bytes. It stays true while no shape or reference changes. */
export interface Outline {
  /** The walk, as a first id and a count for each run of neighbours on a page. */
  runs: Uint32Array;
  /** Of the shapes and references, in the order of the walk. */
  hash: string;
  /** Each kind of record met, once. */
  shapes: Shape[];
  anchored: boolean;
}

const STAGING = 64 * 1024;

let hasher: Hasher | undefined;

/** Call it right after tracing from one root. */
export function outlineOf(table: PageTable, { ids, pages: [{ stamp }] }: Reach): Outline {
  const [kinds, links] = [new Writer(), new Writer()];
  const numbers = new Map<string, number>();
  const shapes: Shape[] = [];
  const runs: number[] = [];
  let last: Shape | undefined;
  let number = 0;
  let anchored = false;
  // Most references lead to the next record that the walk has not met, so only the others are written.
  let met = 1;

  for (let at = 0; at < ids.length;) {
    const { base, count, records } = table.get(ids[at]);
    const { references, referencesAt, shapes: own } = records;
    const first = ids[at] - base;
    let index = first;
    for (; at < ids.length && index < count && ids[at] === base + index; at++, index++) {
      if (own[index] === last) continue;
      last = own[index]!;
      anchored ||= last.anchor !== undefined;
      const found = numbers.get(last.content) ?? shapes.push(last);
      if (found === number) continue;
      numbers.set(last.content, (number = found));
      kinds.varint(at);
      kinds.varint(number);
    }
    for (let next = referencesAt[first], end = referencesAt[index]; next < end; next++) {
      const target = table.get(references[next]);
      const order = target.stamp === stamp ? target.order![references[next] - target.base] : 0;
      if (order > met) met = order;
      else {
        links.varint(met);
        links.varint(order);
      }
    }
    runs.push(base + first, index - first);
  }
  kinds.json([
    ids.length,
    kinds.length,
    hashChunk(links.bytes()),
    shapes.map(({ content }) => content),
  ]);
  return { runs: Uint32Array.from(runs), hash: hashChunk(kinds.bytes()), shapes, anchored };
}

export function digest(table: PageTable, { runs, hash }: Outline): { hash: string; bytes: number } {
  const sink = (hasher ??= createHasher());
  const staged = new Writer();
  const flush = (): void => {
    if (staged.length > 0) sink.update(staged.bytes());
    staged.length = 0;
  };
  let bytes = 0;
  for (let at = 0; at < runs.length; at += 2) {
    const { base, records } = table.get(runs[at]);
    const { data, dataAt, attachments } = records;
    const first = runs[at] - base;
    const end = first + runs[at + 1];
    const size = dataAt[end] - dataAt[first];
    if (size < 1024) staged.raw(data, dataAt[first], dataAt[end]);
    if (size >= 1024 || staged.length > STAGING) flush();
    if (size >= 1024) sink.update(data.subarray(dataAt[first], dataAt[end]));
    bytes += size;
    for (let index = first; attachments && index < end; index++)
      bytes += attachments.get(index)?.bytes ?? 0;
  }
  staged.json(hash);
  flush();
  return { hash: sink.digest(), bytes };
}

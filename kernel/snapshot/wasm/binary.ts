/** Edits a WebAssembly module so that JavaScript can see all of its state. */
import { Reader } from "../format/bytes/reader";
import { Writer } from "../format/bytes/writer";

/** Starts the name of each export that `exportAllState` adds. */
export const ADDED_EXPORT = "timemachine:";

const HEADER = 8;
const Section = { import: 2, table: 4, memory: 5, global: 6, export: 7 };
const Kind = { function: 0, table: 1, memory: 2, global: 3, tag: 4 };

/** The same module, which also exports each table, memory and global that it defines. Throws if it is malformed. */
export function exportAllState(bytes: Buffer): Buffer {
  const sections = new Map<number, { start: number; end: number; body: Buffer }>();
  for (const input = new Reader(bytes, HEADER); !input.done;) {
    const [start, id, body] = [input.at, input.byte(), input.block()];
    sections.set(id, { start, end: input.at, body });
  }
  const exports = sections.get(Section.export);
  // Such a module can never be called again.
  if (!exports) return bytes;

  const imported = countImports(sections.get(Section.import)?.body);
  const listed = new Reader(exports.body);
  const added = new Writer();
  let count = listed.varint();
  const entries = exports.body.subarray(listed.at);
  const known = new Set(
    Array.from({ length: count }, () => (listed.block(), `${listed.byte()} ${listed.varint()}`)),
  );
  for (const part of ["table", "memory", "global"] as const) {
    const body = sections.get(Section[part])?.body;
    const [kind, first] = [Kind[part], imported[Kind[part]]];
    for (
      let index = first, end = first + (body ? new Reader(body).varint() : 0);
      index < end;
      index++
    ) {
      if (known.has(`${kind} ${index}`)) continue;
      added.block(Buffer.from(`${ADDED_EXPORT}${part}${index}`));
      added.byte(kind);
      added.varint(index);
      count++;
    }
  }
  const [body, section] = [new Writer(), new Writer()];
  body.varint(count);
  body.raw(entries);
  body.raw(added.bytes());
  section.byte(Section.export);
  section.block(body.bytes());
  return Buffer.concat([
    bytes.subarray(0, exports.start),
    section.bytes(),
    bytes.subarray(exports.end),
  ]);
}

/** By kind. What a module imports comes first in each list of indices. */
function countImports(body: Buffer | undefined): number[] {
  const counts = Object.values(Kind).map(() => 0);
  const input = new Reader(body ?? Buffer.of(0));
  const valueType = (): void => {
    if ([0x63, 0x64].includes(input.byte())) input.varint();
  };
  const limits = (): void => {
    const flags = input.byte();
    input.varint();
    if (flags & 1) input.varint();
  };
  for (let left = input.varint(); left > 0; left--) {
    const [, , kind] = [input.block(), input.block(), input.byte()];
    counts[kind]++;
    if (kind === Kind.table || kind === Kind.global) valueType();
    if (kind === Kind.global || kind === Kind.tag) input.byte();
    if (kind === Kind.table || kind === Kind.memory) limits();
    if (kind === Kind.function || kind === Kind.tag) input.varint();
  }
  return counts;
}

import * as fc from "fast-check";
import { initHashing } from "../../store";
import { RecordsBuilder } from "./builder";
import { MalformedError } from "./bytes/reader";
import { Tag } from "./bytes/tags";
import { Cursor } from "./record";
import { Records } from "./records";
import { makeShape } from "./shape";

const BASE = 1000;

beforeAll(initHashing);

const slot = fc.oneof(
  fc.double(),
  fc.integer(),
  fc
    .array(fc.nat(0xffff), { maxLength: 200, size: "max" })
    .map((units) => String.fromCharCode(...units)),
  fc.string(),
  fc.nat(2 ** 31).map((id) => ({ id })),
);
const page = fc.array(fc.option(fc.array(slot)), { minLength: 1, maxLength: 30 });

function encode(lists) {
  const builder = new RecordsBuilder();
  for (const list of lists) {
    for (const value of list ?? []) {
      if (typeof value === "number") builder.data.number(value);
      else if (typeof value === "string") builder.data.string(value);
      else {
        builder.data.byte(Tag.reference);
        builder.reference(value.id);
      }
    }
    if (list) builder.data.byte(Tag.end);
    builder.close(list ? makeShape({ kind: "box" }) : undefined);
  }
  const root = builder.take().toChunk(BASE);
  return {
    hash: root.hash,
    chunks: new Map(
      [root, ...root.children()].map((chunk) => [chunk.hash, Buffer.from(chunk.bytes())]),
    ),
  };
}

function decode({ hash, chunks }, count) {
  const read = (wanted) => chunks.get(wanted) ?? Buffer.alloc(0);
  const records = Records.read({ read }, hash, BASE, count);
  const cursor = new Cursor(records, (id) => ({ id }));
  return records.shapes.map((shape, index) =>
    shape ? cursor.seek(index).record(shape).slots : null,
  );
}

test("a page reads back as it was written", () =>
  fc.assert(
    fc.property(page, (lists) => void expect(decode(encode(lists), lists.length)).toEqual(lists)),
    { seed: 1, numRuns: 300 },
  ));

test("a page with wrong bytes is read or refused as malformed, and does nothing worse", () =>
  fc.assert(
    fc.property(
      page,
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1 }),
      fc.nat(),
      (lists, edits, cut) => {
        const stored = encode(lists);
        const [hash, bytes] = [...stored.chunks][cut % stored.chunks.size];
        for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
        if (cut % 3 === 0) stored.chunks.set(hash, bytes.subarray(0, cut % bytes.length));
        let outcome;
        try {
          outcome = decode(stored, lists.length).length;
        } catch (error) {
          outcome = error instanceof MalformedError ? lists.length : error;
        }
        expect(outcome).toBe(lists.length);
      },
    ),
    { seed: 1, numRuns: 2000 },
  ));

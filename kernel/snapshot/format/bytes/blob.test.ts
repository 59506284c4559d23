import * as fc from "fast-check";
import { initHashing } from "../../../store";
import { writeBlob } from "./blob";
import { Writer } from "./writer";

beforeAll(initHashing);

test("a blob that takes over pieces of an earlier one is cut as if it were new", () => {
  const before = Buffer.from(Float64Array.from({ length: 100_000 }, (_, i) => Math.sqrt(i)).buffer);
  const earlier = writeBlob(new Writer(), before);
  const pieces = (chunks) => chunks.map((chunk) => [chunk.hash, chunk.size, chunk.bytes().length]);
  const edits = fc.tuple(fc.nat(before.length), fc.nat(200_000), fc.uint8Array({ maxLength: 9 }));
  expect(earlier.length).toBeGreaterThan(5);
  fc.assert(
    fc.property(edits, fc.boolean(), ([at, removed, inserted], keepsLength) => {
      const rest = before.subarray(at + (keepsLength ? inserted.length : removed));
      const after = Buffer.concat([before.subarray(0, at), inserted, rest]);
      const reused = writeBlob(new Writer(), after, earlier);
      expect(pieces(reused)).toEqual(pieces(writeBlob(new Writer(), after)));
      expect(Buffer.concat(reused.map((chunk) => chunk.bytes())).equals(after)).toBe(true);
    }),
    { numRuns: 40, seed: 1 },
  );
});

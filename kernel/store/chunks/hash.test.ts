import * as fc from "fast-check";
import { createHasher, hashChunk, initHashing } from "..";

beforeAll(initHashing);

test("is XXH3-128, which stored histories depend on", () => {
  expect(hashChunk(new Uint8Array())).toBe("99aa06d3014798d86001c324468d497f");
});

test("hashers that take turns agree with hashChunk, and can be used again", async () => {
  const hashers = [createHasher(), createHasher(), createHasher()];
  const piece = fc.uint8Array({ maxLength: 3000, size: "max" });
  await fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(2), piece)), (turns) => {
      for (const [who, bytes] of turns) {
        hashers[who].update(bytes);
        hashChunk(bytes);
      }
      hashers.forEach((hasher, index) => {
        const own = turns.filter(([who]) => who === index).map(([, bytes]) => bytes);
        expect(hasher.digest()).toBe(hashChunk(Buffer.concat(own)));
      });
    }),
    { seed: 1 },
  );
});

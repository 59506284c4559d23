import * as fc from "fast-check";
import { Merger } from "./merge";

const FENCE = "\x1eabc\x1f";
const NAMES = ["stdout", "stderr"];

test("text and messages come out in the order written, however the pipes deliver them", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", "b", "é", "😀", "\x1e", "\n") });
  const rounds = fc.array(fc.record({ stdout: text, stderr: text }), { maxLength: 6 });
  const schedule = fc.array(fc.tuple(fc.nat(2), fc.integer({ min: 1, max: 9 })), { minLength: 40 });

  const property = fc.property(rounds, schedule, (written, turns) => {
    const got = [{ stdout: "", stderr: "" }];
    const merger = new Merger(FENCE, {
      raw: (name, piece) => (got.at(-1)[name] += piece),
      message: () => got.push({ stdout: "", stderr: "" }),
    });
    const pipes = NAMES.map((name) => Buffer.from(written.map((w) => w[name] + FENCE).join("")));
    let unsent = written.length;
    for (let i = 0; unsent > 0 || pipes.some((pipe) => pipe.length > 0); i++) {
      const [source, size] = turns[i] ?? [i % 3, 4];
      if (source < 2) {
        merger.bytes(NAMES[source], pipes[source].subarray(0, size));
        pipes[source] = pipes[source].subarray(size);
      } else if (unsent-- > 0) {
        merger.messages([{ kind: "ready", fenced: NAMES }]);
      }
    }
    expect(got).toEqual([...written, { stdout: "", stderr: "" }]);
  });
  await fc.assert(property, { seed: 7, numRuns: 500 });
});

test("what a dead process left is delivered, with or without its fences", () => {
  const got = [];
  const merger = new Merger(FENCE, {
    raw: (_, text) => got.push(text),
    message: ({ kind }) => got.push(kind),
  });
  merger.messages([{ kind: "ready", fenced: NAMES }]);
  merger.bytes("stdout", Buffer.from(`one${FENCE}two${FENCE}three\x1ea`));
  merger.finish();
  expect(got).toEqual(["one", "ready", "two", "three", "\x1ea"]);
});

import { initHashing, leafChunk } from "../../store";
import { State } from "./state";

beforeAll(initHashing);

const entry = (text, content = text) => ({
  chunk: leafChunk(Buffer.from(text)),
  summary: { hash: content },
});
const stateOf = (entries, from = State.empty) =>
  from.next(new Map(Object.entries(entries)), State.empty.omissions);

test("states differ by the content of their variables, not by their chunks", () => {
  const before = stateOf({ same: entry("1"), changed: entry("2"), removed: entry("3") });
  const after = stateOf({ same: entry("moved", "1"), changed: entry("4"), added: entry("5") });
  expect(after.changesFrom(before)).toEqual({
    added: ["added"],
    removed: ["removed"],
    changed: ["changed"],
  });
});

test("changing one of many variables writes one bucket, and the state reads back", () => {
  const entries = Object.fromEntries(
    Array.from({ length: 200 }, (_, n) => [`v${n}`, entry(`${n}`)]),
  );
  const before = stateOf(entries);
  const old = before.chunk.children().map(({ hash }) => hash);
  const after = stateOf({ ...entries, v7: entry("new") }, before);
  const buckets = after.chunk.children();
  expect(buckets.filter(({ hash }) => !old.includes(hash))).toHaveLength(1);

  const read = (hash) =>
    Buffer.from([after.chunk, ...buckets].find((chunk) => chunk.hash === hash).bytes());
  expect(State.read({ read }, after.chunk.hash).changesFrom(before).changed).toEqual(["v7"]);
});

import { randomBytes } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { leafChunk } from "..";
import { history, scratch } from "../testing/each-test";
import { extend, filesUnder, LARGE, node, readTree } from "../testing/fixtures";

const sizes = () =>
  scratch
    .chunkFiles()
    .map((file) => statSync(file).size)
    .sort((a, b) => a - b);

async function compressAll() {
  while (await history.compress());
}

beforeEach(() => history.beginRun("run"));

test("what shrinks is compressed, and a reader finds it whole at every step", async () => {
  const noise = leafChunk(randomBytes(LARGE));
  const leaves = Array.from({ length: 35 }, (_, i) => node(`leaf ${i}`, [], LARGE));
  const { state } = extend(history, node("top", leaves), { result: noise });
  const [reader, before] = [scratch.open(), history.stats()];
  let isDone = false;
  const work = compressAll().finally(() => (isDone = true));
  for (let turn = 0; !isDone; turn++) {
    reader.read(leaves[turn % leaves.length].hash);
    await sleep(1);
  }
  await work;
  expect(readTree(reader, state)).toHaveLength(36);
  expect([sizes().length, sizes().at(-2) < 200, sizes().at(-1)]).toEqual([36, true, LARGE]);
  expect(reader.read(leaves[0].hash).buffer.byteLength).toBe(LARGE);
  expect(history.stats()).toEqual(before);
});

test("chunks inside the database are compressed too, and its files shrink", async () => {
  const leaves = Array.from({ length: 100 }, (_, i) => node(`leaf ${i}`, [], 10_000));
  const { state } = extend(history, node("top", leaves));
  await compressAll();
  const onDisk = filesUnder(scratch.directory).reduce((sum, file) => sum + statSync(file).size, 0);
  expect(onDisk).toBeLessThan(200_000);
  expect(readTree(scratch.open(), state)).toHaveLength(101);
});

test.each([0, 3, 8])("a clear %d ms into the work leaves no file", async (delay) => {
  extend(history, node("top", [node("a", [], LARGE), node("b", [], LARGE)]));
  const work = compressAll();
  if (delay > 0) await sleep(delay);
  scratch.open().clear();
  // These take the ids of the chunks that were cleared.
  const { state } = extend(history, node("new", [node("c", [], LARGE)]));
  await work;
  await compressAll();
  expect(sizes().map((size) => size < 200)).toEqual([true]);
  expect(readTree(history, state)).toEqual(["new", "c"]);
});

test.each([
  ["garbled", (bytes) => bytes.fill(7, 8, 20)],
  ["cut off", (bytes) => bytes.subarray(0, 20)],
  ["empty", (bytes) => bytes.subarray(0, 0)],
])("a compressed file that is %s is found damaged, and heals", async (_, spoil) => {
  const { state } = extend(history, node("a", [], LARGE));
  await compressAll();
  const [file] = scratch.chunkFiles();
  writeFileSync(file, spoil(readFileSync(file)));
  expect(() => history.read(state)).toThrow("is damaged");
  extend(history, node("a", [], LARGE));
  expect(readTree(history, state)).toEqual(["a"]);
});

test("nothing is compressed while a kernel of format version 1 has the history open", async () => {
  extend(history, node("a", [], LARGE));
  const old = new DatabaseSync(join(scratch.directory, "history.db"));
  old.prepare("INSERT INTO runs VALUES ('old', NULL, ?)").run(process.pid);
  await compressAll();
  expect(sizes()).toEqual([LARGE]);
  old.exec("UPDATE runs SET pid = NULL WHERE id = 'old'");
  old.close();
  await compressAll();
  expect(sizes()[0]).toBeLessThan(200);
});

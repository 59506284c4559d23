import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { hashChunk, Histories, openArchive } from "..";
import { encodeHeader, HEADER_SIZE } from "./archive-format";
import { history, scratch } from "../testing/each-test";
import { extend, LARGE, node, readTree, value } from "../testing/fixtures";

let file, saved;

beforeEach(() => {
  file = scratch.path("a b é.tmhistory");
  const shared = value("shared", [node("large", [], LARGE)]);
  saved = [
    extend(history, node("old"), { run: "old", cell: 1 }),
    ...[1, 2, 3].map((cell) => extend(history, node(`cell ${cell}`, [shared]), { cell })),
  ];
  history.addAsyncModules(["file:///m.mjs"]);
  history.export(file);
});

function readAll(path) {
  const archive = openArchive(path);
  try {
    return archive.list().map((checkpoint) => [checkpoint, readTree(archive, checkpoint.state)]);
  } finally {
    archive.close();
  }
}

test("an export stands alone, and holds shared data once", () => {
  history.clear();
  const archive = openArchive(file);
  expect(archive.list()).toEqual(saved);
  expect(archive.list({ before: saved[2].id, limit: 1 })).toEqual([saved[1]]);
  expect(readTree(archive, archive.find(1, archive.lastRun).state)).toEqual([
    "cell 1",
    "shared",
    "large",
  ]);
  expect(archive.asyncModules()).toEqual(["file:///m.mjs"]);
  expect(readFileSync(file).length).toBeLessThan(2 * LARGE);
  archive.close();
});

test("a partial export holds nothing of the other checkpoints", () => {
  history.export(file, [saved[3].id, saved[1].id]);
  expect(readAll(file).map(([{ parent }]) => parent)).toEqual([null, saved[1].id]);
  expect(readFileSync(file).includes("cell 2")).toBe(false);
});

test("a failed export leaves the old file and nothing else", () => {
  const before = readFileSync(file);
  expect(() => history.export(file, ["gone"])).toThrow("State gone was not saved.");
  expect(() => history.export(scratch.path("no", "x"))).toThrow("its folder is missing");
  expect(() => history.export(scratch.directory)).toThrow("Cannot write history");
  expect(readFileSync(file).equals(before)).toBe(true);
  expect(readdirSync(scratch.folder)).toHaveLength(2);
});

test("an import adds what is new, with its values and head", () => {
  const library = new Histories(scratch.path("root"));
  const notebook = scratch.path("n.ipynb");
  expect(library.import(file, notebook)).toBe(4);
  expect(library.import(file, notebook)).toBe(0);
  const imported = scratch.open(library.lookUp(notebook).directory);
  expect(imported.list()).toEqual(saved);
  expect(imported.stats()).toEqual(history.stats());
  expect(imported.resumePoints("new")[0]).toEqual(saved[3]);
});

test("an import with a bad chunk adds nothing", () => {
  writeFileSync(file, readFileSync(file).fill("x", 5000, 5001));
  const library = new Histories(scratch.path("root"));
  expect(() => library.import(file, scratch.path("n.ipynb"))).toThrow(`${file} is damaged`);
  expect(readdirSync(library.root)).toEqual([]);
});

function withIndex(bytes, change) {
  const indexStart = Number(bytes.readBigUInt64LE(12));
  const index = JSON.parse(bytes.subarray(indexStart).toString());
  change(index);
  const text = Buffer.from(JSON.stringify(index));
  const header = encodeHeader({ indexStart, indexSize: text.length, indexHash: hashChunk(text) });
  return Buffer.concat([header, bytes.subarray(HEADER_SIZE, indexStart), text]);
}

test.each([
  ["is not a Time Machine export", () => Buffer.from('{"cells": []}')],
  ["is not a Time Machine export", () => Buffer.alloc(0)],
  ["is truncated", (bytes) => bytes.subarray(0, 20)],
  ["is truncated", (bytes) => bytes.subarray(0, -1)],
  ["has format version 3", (bytes) => bytes.fill(3, 8, 9)],
  ["is too large", (bytes) => bytes.fill(1, 24, 25)],
  ["is damaged", (bytes) => withIndex(bytes, ({ chunks }) => chunks[0][2].push(0))],
  ["is damaged", (bytes) => withIndex(bytes, ({ chunks }) => (chunks[0][0] = "../../x"))],
  ["is damaged", (bytes) => withIndex(bytes, ({ checkpoints: [one] }) => (one.parent = one.id))],
  ["is damaged", (bytes) => withIndex(bytes, ({ checkpoints: [one] }) => (one.changes = null))],
])("a file that %s is refused by name and left as it was (%#)", (problem, change) => {
  const bytes = change(readFileSync(file));
  writeFileSync(file, bytes);
  expect(() => openArchive(file)).toThrow(`${file} ${problem}`);
  expect(readFileSync(file).equals(bytes)).toBe(true);
});

test("a folder and a missing file are refused by name", () => {
  expect(() => openArchive(scratch.folder)).toThrow(`${scratch.folder} is not a Time Machine`);
  expect(() => openArchive(`${file}x`)).toThrow(`${file}x does not exist.`);
});

test("no changed byte goes unnoticed", async () => {
  const original = readFileSync(file);
  const place = fc.oneof(fc.nat(HEADER_SIZE), fc.nat(original.length - 1));
  await fc.assert(
    fc.property(place, fc.integer({ min: 1, max: 255 }), (at, mask) => {
      writeFileSync(file, Buffer.from(original).fill(original[at] ^ mask, at, at + 1));
      expect(() => readAll(file)).toThrow(file);
    }),
    { seed: 8, numRuns: 200 },
  );
});

import { chmodSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { DamagedError, storedChunk } from ".";
import { history, scratch } from "./testing/each-test";
import { extend, filesHolding, LARGE, node, readTree } from "./testing/fixtures";

const database = () => scratch.path("history", "history.db");
const aside = (text) => filesHolding(scratch.path("history", "damaged"), text);

function edit(path, change) {
  history.close();
  const bytes = readFileSync(path);
  change(bytes);
  writeFileSync(path, bytes);
}

const spoil = (word) => (bytes) => bytes.write("SPOILT", bytes.indexOf(word));

describe("a damaged chunk", () => {
  test.each([
    ["changed in its file", LARGE, () => edit(scratch.chunkFiles()[0], spoil("victim"))],
    ["changed in the database", 0, () => edit(database(), spoil("victim"))],
    ["cut short", LARGE, () => truncateSync(scratch.chunkFiles()[0], 100)],
    ["deleted", LARGE, () => rmSync(scratch.chunkFiles()[0])],
  ])("%s is refused, spoils no other, and heals when offered again", (how, size, damage) => {
    const middle = node("middle", [node("victim", [], size)]);
    const [hurt, fine] = [extend(history, node("top", [middle])), extend(history, node("fine"))];
    const bytes = history.bytes();
    damage();
    expect(() => readTree(history, hurt.state)).toThrow(DamagedError);
    expect(() => readTree(history, hurt.state)).toThrow("is damaged");
    expect(readTree(history, fine.state)).toEqual(["fine"]);
    expect(() => history.export(scratch.path("x"))).toThrow(`Checkpoint ${hurt.id} cannot`);

    extend(history, storedChunk(middle.hash));
    extend(scratch.open(), middle);
    expect(readTree(history, hurt.state)).toEqual(["top", "middle", "victim"]);
    expect(history.bytes()).toBe(bytes);
    const unopened = { ...middle, children: jest.fn() };
    extend(history, unopened);
    expect(unopened.children).not.toHaveBeenCalled();
    if (how.startsWith("changed")) expect(aside("SPOILT")).toHaveLength(1);
  });

  test("is noticed without a read when the whole folder of chunks has gone", () => {
    const state = node("top", [node("large", [], LARGE)]);
    extend(history, state);
    rmSync(scratch.path("history", "chunks"), { recursive: true });
    expect(readTree(history, extend(history, state).state)).toEqual(["top", "large"]);
  });
});

describe("a damaged database", () => {
  function fill() {
    return Array.from({ length: 60 }, (_, i) => {
      const state = node(`state ${i}`, [node(`leaf ${i}`, [], i % 10 ? 900 : LARGE)]);
      return extend(history, state, { cell: i, code: `code number ${i};` });
    });
  }

  test("is set aside, with one notice, and saving goes on", () => {
    fill();
    edit(database(), (bytes) => bytes.fill("garbage"));
    const saved = extend(history, node("new"));
    expect(history.list()).toEqual([saved]);
    expect(aside("garbage")).toHaveLength(1);
    expect(aside("leaf 10")).toHaveLength(1);
    expect(scratch.open().takeNotice()).toMatch(/damaged.*recovered: 0.*set aside in/);
    expect(history.takeNotice()).toBeUndefined();
    history.clear();
    expect(filesHolding(scratch.folder, "leaf 10")).toEqual([]);
  });

  test.each([truncateSync, rmSync])(
    "is not taken for a new one when nothing is left (%#)",
    (wipe) => {
      fill();
      history.close();
      wipe(database());
      expect(readTree(history, extend(history, node("new")).state)).toEqual(["new"]);
      expect(history.takeNotice()).toContain("recovered: 0");
      expect(aside("leaf 10")).toHaveLength(1);
    },
  );

  test("loses only the checkpoint whose row changed", () => {
    const saved = fill();
    history.label(saved[40].id, "best");
    edit(database(), spoil("code number 7;"));
    const other = scratch.open();
    other.head("run");
    expect(history.find(7, "run")).toBeUndefined();
    expect(other.list().map(({ id }) => id)).toEqual(saved.toSpliced(7, 1).map(({ id }) => id));
    expect(readTree(other, other.find("best", "").state)).toEqual(["state 40", "leaf 40"]);
    expect(other.head("run")).toBe(saved[59].id);
    expect(history.takeNotice()).toContain("recovered: 59");
  });

  test("loses nothing with its first page, even after it was rebuilt", () => {
    const saved = fill();
    history.clear([saved.pop().id]);
    edit(database(), (bytes) => bytes.fill("garbage", 0, 4096));
    expect(history.list()).toEqual(saved);
    expect(readTree(history, saved[50].state)).toEqual(["state 50", "leaf 50"]);
  });

  test("keeps the early checkpoints when its end is cut off", () => {
    fill();
    history.close();
    truncateSync(database(), readFileSync(database()).length - 3 * 4096);
    expect(readTree(history, history.find(3, "run").state)).toEqual(["state 3", "leaf 3"]);
  });

  test("never gives wrong data and can be saved to, whichever page is lost", () => {
    const saved = fill();
    history.close();
    const original = readFileSync(database());
    const files = scratch.chunkFiles().map((file) => [file, readFileSync(file)]);
    const survivors = [];
    for (let page = 0; page < original.length; page += 4096) {
      history.close();
      writeFileSync(database(), Buffer.from(original).fill(0x55, page, page + 4096));
      for (const [file, bytes] of files) writeFileSync(file, bytes);
      const opened = saved.filter(({ id, cell }) => {
        try {
          const found = history.find(id, "");
          if (found)
            expect(readTree(history, found.state)).toEqual([`state ${cell}`, `leaf ${cell}`]);
          return found;
        } catch (error) {
          if (!(error instanceof DamagedError)) throw error;
        }
      });
      survivors.push(opened.length);
      expect(readTree(history, extend(history, node("new")).state)).toEqual(["new"]);
    }
    // A few pages are the one way into a table; any other holds a few rows.
    expect(survivors.filter((count) => count < 30).length).toBeLessThan(6);
  });
});

const boundByModes = process.getuid?.() ? test : test.skip;

boundByModes("a read-only history can be read, and takes writes again once it may", () => {
  const saved = extend(history, node("top", [node("large", [], LARGE)]));
  history.close();
  const protect = (mode) =>
    [database(), scratch.directory].forEach((path) => chmodSync(path, mode));
  protect(0o500);
  try {
    expect(readTree(history, history.find(saved.id, "").state)).toEqual(["top", "large"]);
    expect(() => extend(history, node("new"))).toThrow("read-only");
  } finally {
    protect(0o700);
  }
  expect(extend(history, node("new")).parent).toBe(saved.id);
});

test("a newer format is refused by name and left as it was", () => {
  extend(history, node("a"));
  history.close();
  const db = new DatabaseSync(database());
  db.exec("PRAGMA user_version = 3");
  db.close();
  const before = readFileSync(database());
  for (const call of [() => history.list(), () => extend(history, null), () => history.clear()]) {
    expect(call).toThrow(`${database()} has format version 3`);
  }
  expect(readFileSync(database()).equals(before)).toBe(true);
});

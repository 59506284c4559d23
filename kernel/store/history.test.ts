import { readdirSync, statSync } from "node:fs";
import { DamagedError, leafChunk, storedChunk, toCheckpoint, toRow } from ".";
import { history, scratch } from "./testing/each-test";
import { draft, extend, filesHolding, LARGE, node, readTree, value } from "./testing/fixtures";

const codes = (options?) => history.list(options).map(({ code }) => code);

describe("saving", () => {
  test("another connection finds the checkpoint and its chunks", () => {
    const code = "let a = '\0\ud800 é'";
    const state = node("state", [node("small"), node("large", [], LARGE)]);
    const saved = extend(history, state, { cell: 1, code, log: leafChunk(new Uint8Array()) });
    const other = scratch.open();
    expect(other.find(1, "run")).toEqual(saved);
    expect(other.find(saved.id, "another")).toMatchObject({ code });
    expect(other.find(1, "another")).toBeUndefined();
    expect(readTree(other, saved.state)).toEqual(["state", "small", "large"]);
    expect(other.read(saved.log)).toHaveLength(0);
    expect(other.head("run")).toBe(saved.id);
    expect(Number.parseInt(saved.id)).toBeNaN();
    expect(Object.keys(toRow(saved)).join()).toBe(
      "id,parent,run,cell,code,status,label,time,bytes,seconds,reads",
    );
    expect(toCheckpoint(saved)).not.toHaveProperty("state");
  });

  test("a stored chunk is neither written nor entered again", () => {
    const shared = node("shared", [node("leaf", [], LARGE)]);
    extend(history, shared);
    const unopenable = { ...storedChunk(shared.hash), children: jest.fn() };
    const top = node("top", [unopenable, unopenable]);
    expect(extend(history, top).bytes).toBe(top.size);
    expect(unopenable.children).not.toHaveBeenCalled();
    expect(history.bytes()).toBe(top.size + shared.size + LARGE);
  });

  test("bytes may be a view that the next chunk overwrites", () => {
    const memory = Buffer.alloc(LARGE);
    const views = [node("a"), node("b"), node("c", [], LARGE), node("d", [], LARGE)].map(
      (chunk) => ({
        ...chunk,
        bytes: () => (memory.set(chunk.bytes()), memory.subarray(0, chunk.size)),
      }),
    );
    expect(readTree(history, extend(history, node("top", views)).state).join("")).toBe("topabcd");
  });

  test("a chain of any depth is saved and freed", () => {
    let chain = node("end");
    for (let i = 0; i < 20_000; i++) chain = node("link", [chain]);
    extend(history, chain);
    history.clear();
    expect(history.bytes()).toBe(0);
    expect(statSync(scratch.path("history", "history.db")).size).toBeLessThan(100_000);
  });

  test.each([LARGE, 8000])("a save that is stopped leaves nothing (chunks of %d)", (size) => {
    const state = node(
      "top",
      Array.from({ length: 200 }, (_, i) => node(`${i}`, [], size)),
    );
    const onProgress = (bytes) => {
      if (bytes > 2 ** 20) throw new Error("stop");
    };
    expect(() => history.save(draft(state), { onProgress })).toThrow("stop");
    expect(history.stats()).toEqual({ checkpoints: 0, values: 0, bytes: 0 });
    expect(scratch.chunkFiles()).toEqual([]);
    expect(readTree(history, extend(history, state).state)).toHaveLength(201);
  });

  test("a chunk that is only said to be stored is refused", () => {
    const state = node("top", [storedChunk(node("absent").hash)]);
    expect(() => extend(history, state)).toThrow(DamagedError);
    expect(history.list()).toEqual([]);
  });

  test("a second save of a cell replaces the first, and a job's takes its number", () => {
    const root = extend(history, node("root"), { cell: 1 });
    history.label(extend(history, node("first"), { cell: 2 }).id, "kept");
    const second = extend(history, node("second"), { cell: 2 });
    expect(second).toMatchObject({ parent: root.id, label: "kept" });
    const job = extend(history, node("job"), { cell: 2, job: true });
    expect(history.list()).toEqual([root, { ...second, cell: null }, job]);
    expect(history.find(2, "run")).toEqual(job);
    expect(history.head("run")).toBe(second.id);
    expect(() => history.read(node("first").hash)).toThrow(DamagedError);
  });

  test("values are listed once each, even if first stored as plain chunks", () => {
    const twin = { ...node("twin"), value: value("a").value };
    extend(history, node("one", [value("a"), twin, node("b")]));
    extend(history, node("two", [value("b")]));
    expect(history.values().map(({ preview }) => preview)).toEqual(["a", "b"]);
    expect(history.stats().values).toBe(2);
  });

  test("files and folders are private", () => {
    extend(history, node("large", [], LARGE));
    const names = ["", ...readdirSync(scratch.directory, { recursive: true, encoding: "utf8" })];
    expect(names).toContain("history.db-wal");
    if (process.platform === "win32") return;
    expect(names.filter((name) => statSync(scratch.path("history", name)).mode & 0o77)).toEqual([]);
  });
});

describe("finding", () => {
  test("lists pages and searches plain text in any case", () => {
    const ids = Array.from({ length: 600 }, (_, i) => extend(history, null, { code: `${i}` }).id);
    expect(codes()).toEqual(ids.map((_, i) => `${i}`));
    expect(codes({ limit: 2, before: ids[300] })).toEqual(["298", "299"]);
    expect(codes({ limit: 0 })).toEqual([]);
    expect(() => codes({ before: "gone" })).toThrow("State gone was not saved.");
    extend(history, null, { code: "100% ÉTÉ" });
    extend(history, null, { code: "x", changes: { added: [], removed: ["étéX"], changed: [] } });
    history.label(ids[5], "un Été");
    expect(codes({ query: "été" })).toEqual(["5", "100% ÉTÉ", "x"]);
    expect(codes({ query: "%" })).toEqual(["100% ÉTÉ"]);
  });

  test("a label names one checkpoint", () => {
    const [a, b] = [extend(history, null), extend(history, null)];
    history.label(a.id, "best");
    history.label(b.id, "best");
    expect(history.list().map(({ label }) => label)).toEqual([null, "best"]);
    for (const bad of ["", " ", "x".repeat(201), "a\nb"]) {
      expect(() => history.label(a.id, bad)).toThrow("A label");
    }
    expect(() => history.label("gone", "best")).toThrow("State gone was not saved.");
    expect(history.find("best", "")?.id).toBe(b.id);
    history.label(b.id, null);
    expect(history.find("best", "")).toBeUndefined();
  });

  test("a run resumes where the last other run stood", () => {
    expect(history.resumePoints("now")[0]).toBeUndefined();
    const old = extend(history, null, { run: "old" });
    const [a, b] = [extend(history, null), extend(history, null)];
    extend(history, null, { job: true });
    extend(history, null, { run: "now" });
    history.setHead("run", a.id);
    expect(history.resumePoints("now")[0]?.id).toBe(a.id);
    history.clear([a.id]);
    expect(history.resumePoints("now")[0]?.id).toBe(b.id);
    history.clear([b.id]);
    expect(history.resumePoints("now")[0]?.id).toBe(old.id);
  });
});

describe("forgetting", () => {
  test("what is cleared leaves every file, while another connection is open", () => {
    const other = scratch.open();
    const secrets = [];
    for (let i = 0; i < 400; i++) {
      const word = i % 3 ? `SECRET${i}` : `plain${i}`;
      const state = value(word, [node(word, [], i % 50 ? (i * 97) % 9000 : LARGE)]);
      const { id } = extend(history, state, { code: `password = "${word}"` });
      history.label(id, word);
      if (i % 3) secrets.push(id);
    }
    expect(other.list()).toHaveLength(400);
    history.clear(secrets);
    expect(filesHolding(scratch.folder, "SECRET")).toEqual([]);
    expect(filesHolding(scratch.folder, "plain")).not.toEqual([]);
  });

  test("a pin outlasts a clear, and its data leaves the disk with it", () => {
    const state = node("SECRET", [node("SECRET leaf", [], LARGE)]);
    extend(history, state);
    history.pin("job", "run", [state]);
    history.pin("job", "run", [state, node("more")]);
    history.clear();
    expect(readTree(history, state.hash)).toHaveLength(2);
    history.unpin("job");
    expect(history.bytes()).toBe(0);
    expect(filesHolding(scratch.folder, "SECRET")).toEqual([]);
  });

  test("a job's checkpoint counts the bytes that its pin added", () => {
    const state = node("state", [], LARGE);
    history.pin("job", "run", [state]);
    expect(extend(history, storedChunk(state.hash), { job: true }).bytes).toBe(LARGE);
  });

  test("eviction takes the oldest, but no label and no live head", () => {
    const save = (code, run = "run") => extend(history, node(code, [], LARGE), { code, run });
    save("head of a live run", "other");
    history.label(save("labelled").id, "keep");
    for (const code of ["a", "b", "c", "head"]) save(code);
    expect(history.evict(6 * LARGE, "run")).toBe(0);
    expect(history.evict(4 * LARGE, "run")).toBe(2);
    expect(codes()).toEqual(["head of a live run", "labelled", "c", "head"]);
    expect(history.evict(0, "run")).toBe(1);
    expect(scratch.chunkFiles()).toHaveLength(3);
  });
});

/** The stored form of a checkpoint's outputs and layout, which are both lists of JSON objects. */
import type { CellOutput, LayoutCell, MimeBundle } from "../../api";
import { leafChunk } from "../chunks/chunk";
import type { Chunk, ChunkSource, Hash, StoredCheckpoint } from "../types";

/** A field whose JSON is longer gets its own chunk, which every list that holds the same field shares. */
const INLINE = 1024;

type StoredItem = [inline: Record<string, unknown>, apart: Record<string, Hash>];

/** The chunk for a list of outputs or of a layout's cells. */
export function listChunk(items: readonly object[]): Chunk {
  const children: Chunk[] = [];
  const stored = items.map((item) => {
    const [inline, apart]: StoredItem = [{}, {}];
    for (const [field, value] of Object.entries(item)) {
      const json = JSON.stringify(value) ?? "";
      if (json.length <= INLINE) inline[field] = value;
      else {
        const chunk = leafChunk(Buffer.from(json));
        children.push(chunk);
        apart[field] = chunk.hash;
      }
    }
    return [inline, apart];
  });
  return { ...leafChunk(Buffer.from(JSON.stringify(stored))), children: () => children };
}

function readJson<T>(source: ChunkSource, hash: Hash): T {
  return JSON.parse(source.read(hash).toString()) as T;
}

function readList<T>(source: ChunkSource, hash: Hash): T[] {
  return readJson<StoredItem[]>(source, hash).map(([inline, apart]) => {
    const loaded = Object.entries(apart).map(([field, hash]) => [field, readJson(source, hash)]);
    return { ...inline, ...Object.fromEntries(loaded) };
  });
}

/** The notebook's cells when a checkpoint was made, or null if no client had described them. */
export function readLayout(source: ChunkSource, { layout }: StoredCheckpoint): LayoutCell[] | null {
  return layout ? readList(source, layout) : null;
}

/** What a checkpoint's cell showed. With no list of its own, that is its log and then its result or error. */
export function readOutputs(source: ChunkSource, checkpoint: StoredCheckpoint): CellOutput[] {
  const { outputs, log, display } = checkpoint;
  if (outputs) return readList(source, outputs);
  const text = log ? source.read(log).toString() : "";
  return [
    ...(text ? [{ output_type: "stream", name: "stdout", text } as const] : []),
    ...(display ? [outcomeOf(checkpoint, readJson(source, display))] : []),
  ];
}

function outcomeOf({ status, cell }: StoredCheckpoint, data: MimeBundle): CellOutput {
  if (status === "ok")
    return { output_type: "execute_result", data, metadata: {}, execution_count: cell };
  const text = String(data["text/plain"] ?? "");
  const [, ename = "Error", evalue = text] = /^(.*?): ([^]*)$/.exec(text) ?? [];
  return { output_type: "error", ename, evalue, traceback: [text] };
}

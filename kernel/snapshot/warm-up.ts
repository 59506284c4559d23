import type { Chunk } from "../store";
import { State } from "./format/state";
import { Heap } from "./capture/heap";
import { LazyValues } from "./restore/lazy";
import { exposingLocals } from "./functions/closures";

/** Takes a function through all that a job's does, in memory, so that V8 has the code ready. */
export function warmUpSnapshots(fn: object): void {
  const outer = new Heap();
  outer.capture(new Map([["fn", fn]]));
  const { value } = outer.roots.get("fn")!;
  const state = State.empty.next(new Map([["fn", value]]), State.empty.omissions);
  const chunks = new Map<string, Chunk>();
  const collect = (chunk: Chunk): void => {
    chunks.set(chunk.hash, chunk);
    chunk.children().forEach(collect);
  };
  collect(state.chunk);

  const source = { read: (hash: string) => Buffer.from(chunks.get(hash)!.bytes()) };
  const inner = new Heap();
  const wanted = new Map([
    ["fn", State.read(source, state.chunk.hash).entries.get("fn")!.chunk.hash],
  ]);
  exposingLocals(new LazyValues(inner, source, wanted).load("fn").value as object);
  inner.capture(new Map([["result", [1]]]));
}

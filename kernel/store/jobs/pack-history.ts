import { join } from "node:path";
import { storedChunk } from "../chunks/chunk";
import type { Chunk, Hash, History } from "../types";
import { Pack, writePack } from "./pack";

/** What a job on a cluster's node has in place of the history. */
export interface PackPlace {
  /** The pack that the kernel wrote. */
  inputs: string;
  /** The pack of the checkpoint that the job carries on from. */
  resume?: string;
  /** Where each pin becomes a pack, named by `packPath`. */
  folder: string;
}

/** The pack that holds what was pinned under `key`. */
export function packPath(folder: string, key: string): string {
  return join(folder, `${key}.pack`);
}

/**
 * A history that can only read chunks and pin them. Each pin's pack holds all that the inputs lack,
 * so the packs before it can go. Any other use throws, and says why.
 */
export function openPackHistory(place: PackPlace): History {
  const inputs = new Pack(place.inputs);
  const resume = place.resume === undefined ? undefined : new Pack(place.resume);
  const modules = new Set([...inputs.modules, ...(resume?.modules ?? [])]);
  const fromInputs = (hash: Hash): Chunk => inputs.chunk(hash, storedChunk);
  const find = (hash: Hash): Chunk => resume?.chunk(hash, fromInputs) ?? fromInputs(hash);

  /** The heap only names the chunks that it was loaded from, so those of `resume` are copied from there. */
  function readable(chunk: Chunk): Chunk {
    if (resume?.has(chunk.hash)) return find(chunk.hash);
    const { hash, size, value } = chunk;
    const children = (): Chunk[] => chunk.children().map(readable);
    return { hash, size, value, children, bytes: () => chunk.bytes() };
  }

  const supported: Partial<History> = {
    read: (hash) => find(hash).bytes() as Buffer,
    asyncModules: () => [...modules],
    addAsyncModules: (urls) => urls.forEach((url) => modules.add(url)),
    pin(key, _run, roots) {
      const path = packPath(place.folder, key);
      Array.from(writePack(path, roots.map(readable), [...modules], (hash) => inputs.has(hash)));
    },
    close: () => undefined,
  };
  return new Proxy(supported as History, {
    get(target, name): unknown {
      if (name in target) return Reflect.get(target, name);
      throw new Error(
        "A job on a cluster cannot reach the history. Put what it needs in a variable before it starts.",
      );
    },
  });
}

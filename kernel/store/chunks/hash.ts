import type { IHasher } from "hash-wasm";
// The package's main file holds every algorithm, and is fourteen times as long.
import { createXXHash128 } from "hash-wasm/dist/xxhash128.umd.min.js";
import type { Hash } from "../types";

/** Hashes bytes that come in pieces. */
export interface Hasher {
  update(bytes: Uint8Array): void;
  /** The hash of all the bytes since the last digest, as `hashChunk` would give it. */
  digest(): Hash;
}

let loading: Promise<void> | undefined;
let engines: { whole: IHasher; stream: IHasher } | undefined;

/** Await this once in a process before anything is hashed, saved or read. */
export function initHashing(): Promise<void> {
  loading ??= Promise.all([createXXHash128(), createXXHash128()]).then(([whole, stream]) => {
    engines = { whole, stream };
  });
  return loading;
}

function loaded(): NonNullable<typeof engines> {
  if (!engines) throw new Error("Hashing was used before initHashing() had finished.");
  return engines;
}

/** XXH3-128 with seed 0. */
export function hashChunk(bytes: Uint8Array): Hash {
  return loaded().whole.init().update(bytes).digest();
}

interface Stream {
  parked?: Uint8Array;
}

// An engine can only be made asynchronously, so streams share one and park their state in turn.
let active: Stream | undefined;

function engineFor(stream: Stream): IHasher {
  const engine = loaded().stream;
  if (active === stream) return engine;
  if (active) active.parked = engine.save();
  active = undefined;
  if (stream.parked) engine.load(stream.parked);
  else engine.init();
  stream.parked = undefined;
  active = stream;
  return engine;
}

/** Makes a hasher. Any number may be in use at once. */
export function createHasher(): Hasher {
  const stream: Stream = {};
  return {
    update(bytes) {
      engineFor(stream).update(bytes);
    },
    digest() {
      const engine = engineFor(stream);
      active = undefined;
      return engine.digest();
    },
  };
}

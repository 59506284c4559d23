/**
 * A pack carries chunks between a history and a cluster's node, which must never open the database.
 * It is the chunks' bytes end to end, an index in JSON, and the index's size and hash. Unlike an
 * export, it may name children that it does not hold.
 */
import { closeSync, fstatSync, fsyncSync, openSync, renameSync, writeFileSync } from "node:fs";
import { walk } from "../chunks/chunk";
import { hashChunk } from "../chunks/hash";
import { DamagedError, explain } from "../errors";
import { PRIVATE_FILE, readAt, remove } from "../system";
import type { Chunk, Hash, ValueSummary } from "../types";

type Entry = [hash: Hash, size: number, children: Hash[], value?: ValueSummary];

interface Index {
  roots: Hash[];
  /** As `HistoryReader.asyncModules`. */
  modules: string[];
  entries: Entry[];
}

const FOOTER_SIZE = 20;

/**
 * Writes all that `roots` lead to and `has` does not know, and renames the file into place. It
 * yields after each chunk, so that a caller can let other work run.
 */
export function* writePack(
  path: string,
  roots: readonly Chunk[],
  modules: string[],
  has: (hash: Hash) => boolean = () => false,
): Generator<void> {
  const chunks: [Chunk, Hash[]][] = [];
  walk(
    roots,
    ({ hash }) => !has(hash),
    (chunk, children) => chunks.push([chunk, children.map(({ hash }) => hash)]),
  );
  const partial = `${path}.partial`;
  let fd: number | undefined;
  try {
    fd = openSync(partial, "w", PRIVATE_FILE);
    const entries: Entry[] = [];
    for (const [chunk, children] of chunks) {
      const { hash, value } = chunk;
      const bytes = chunk.bytes();
      writeFileSync(fd, bytes);
      entries.push(value ? [hash, bytes.length, children, value] : [hash, bytes.length, children]);
      yield;
    }
    const index: Index = { roots: roots.map(({ hash }) => hash), modules, entries };
    const text = Buffer.from(JSON.stringify(index));
    const footer = Buffer.alloc(FOOTER_SIZE);
    footer.writeUInt32LE(text.length);
    footer.write(hashChunk(text), 4, "hex");
    writeFileSync(fd, Buffer.concat([text, footer]));
    fsyncSync(fd);
    renameSync(partial, path);
  } catch (error) {
    if (fd !== undefined) remove(partial);
    throw explain(error, `Cannot write ${path}`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** A pack that is open for reading. Whatever is missing, cut off or wrong in it throws `DamagedError`. */
export class Pack {
  readonly roots: Hash[];
  readonly modules: string[];
  readonly #path: string;
  readonly #fd: number;
  readonly #places = new Map<Hash, { entry: Entry; offset: number }>();

  constructor(path: string) {
    this.#path = path;
    try {
      this.#fd = openSync(path, "r");
    } catch (cause) {
      throw new DamagedError(`${path} cannot be opened.`, { cause });
    }
    const index = this.#readIndex();
    if (!index) {
      this.close();
      throw this.#damaged();
    }
    ({ roots: this.roots, modules: this.modules } = index);
    let offset = 0;
    for (const entry of index.entries) {
      this.#places.set(entry[0], { entry, offset });
      offset += entry[1];
    }
  }

  has(hash: Hash): boolean {
    return this.#places.has(hash);
  }

  /** The chunk, read on demand. `outside` stands in for any that the pack does not hold. */
  chunk(hash: Hash, outside: (hash: Hash) => Chunk): Chunk {
    const place = this.#places.get(hash);
    if (!place) return outside(hash);
    const [, size, children, value] = place.entry;
    const bytes = (): Buffer => {
      const read = readAt(this.#fd, place.offset, size);
      if (hashChunk(read) !== hash) throw this.#damaged();
      return read;
    };
    return {
      hash,
      size,
      value,
      bytes,
      children: () => children.map((c) => this.chunk(c, outside)),
    };
  }

  close(): void {
    closeSync(this.#fd);
  }

  #readIndex(): Index | undefined {
    const end = fstatSync(this.#fd).size - FOOTER_SIZE;
    if (end < 0) return undefined;
    const footer = readAt(this.#fd, end, FOOTER_SIZE);
    const size = footer.readUInt32LE();
    if (size > end) return undefined;
    const text = readAt(this.#fd, end - size, size);
    if (hashChunk(text) !== footer.toString("hex", 4)) return undefined;
    return JSON.parse(text.toString()) as Index;
  }

  #damaged(): DamagedError {
    return new DamagedError(`${this.#path} is cut off or damaged.`);
  }
}

import { closeSync, fstatSync, openSync, statSync } from "node:fs";
import type { Ref } from "../../api";
import { damagedExport, decodeHeader, decodeIndex, HEADER_SIZE } from "./archive-format";
import { type ChunkEntry, type Index, notAnExport } from "./archive-format";
import { type ChunkFacts, lazyChunk } from "../chunks/chunk-table";
import { explain, missingChunk, notSaved, systemCode } from "../errors";
import { hashChunk } from "../chunks/hash";
import { select } from "../checkpoints/rows";
import { readAt } from "../system";
import type { Shipment } from "../checkpoints/transfer";
import type { Archive, Hash, ListOptions, StoredCheckpoint } from "../types";

/** Opens an export read-only. Throws, naming the file, unless it is whole and this version can read it. */
export function openArchive(path: string): Archive {
  return new ArchiveFile(path);
}

function openFile(path: string): number {
  try {
    // Opening a pipe would wait for ever.
    if (!statSync(path).isFile()) throw notAnExport(path);
    return openSync(path, "r");
  } catch (cause) {
    if (systemCode(cause) === "ENOENT") throw new Error(`${path} does not exist.`, { cause });
    throw explain(cause, `Cannot read ${path}`);
  }
}

function readIndex(path: string, fd: number): Index {
  const header = decodeHeader(path, readAt(fd, 0, HEADER_SIZE), fstatSync(fd).size);
  const bytes = readAt(fd, header.indexStart, header.indexSize);
  if (hashChunk(bytes) !== header.indexHash) throw damagedExport(path, "its index fails its hash");
  return decodeIndex(path, bytes, header);
}

/** `TM.open` has no `close`, so a file is let go when its reader is. */
const unclosed = new FinalizationRegistry<number>(closeSync);

/** An export that is open for reading. Each chunk is checked against its hash as it is read. */
export class ArchiveFile implements Archive {
  readonly lastRun: string;
  #fd: number | undefined;
  readonly #index: Index;
  readonly #places = new Map<Hash, { entry: ChunkEntry; offset: number }>();
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
    this.#fd = openFile(path);
    try {
      this.#index = readIndex(path, this.#fd);
    } catch (error) {
      this.close();
      throw error;
    }
    unclosed.register(this, this.#fd, this);
    this.lastRun = this.#index.checkpoints.findLast(({ late }) => !late)?.run ?? "";
    let offset = HEADER_SIZE;
    for (const entry of this.#index.chunks) {
      this.#places.set(entry[0], { entry, offset });
      offset += entry[1];
    }
  }

  read(hash: Hash): Buffer {
    if (this.#fd === undefined) throw new Error(`${this.#path} has been closed.`);
    const { entry, offset } = this.#place(hash);
    const bytes = readAt(this.#fd, offset, entry[1]);
    if (hashChunk(bytes) !== hash) throw damagedExport(this.#path, `chunk ${hash} fails its hash`);
    return bytes;
  }

  list(options: ListOptions = {}): StoredCheckpoint[] {
    const { checkpoints } = this.#index;
    const { before } = options;
    const end = before === undefined ? undefined : checkpoints.findIndex(({ id }) => id === before);
    if (end === -1) throw notSaved(before as string);
    return select(checkpoints.slice(0, end).reverse(), options);
  }

  find(ref: Ref, run: string): StoredCheckpoint | undefined {
    const all = this.#index.checkpoints;
    if (typeof ref === "string") {
      return all.find(({ id }) => id === ref) ?? all.find(({ label }) => label === ref);
    }
    const ofCell = all.filter((checkpoint) => checkpoint.run === run && checkpoint.cell === ref);
    return ofCell.find(({ job }) => job) ?? ofCell[0];
  }

  asyncModules(): string[] {
    return [...this.#index.modules];
  }

  ship(): Shipment {
    const { checkpoints, heads, modules } = this.#index;
    return { checkpoints, heads, modules, chunk: (hash) => lazyChunk(hash, this) };
  }

  facts(hash: Hash): ChunkFacts {
    const [, size, below, value] = this.#place(hash).entry;
    return { size, file: null, children: below.map((at) => this.#index.chunks[at][0]), value };
  }

  close(): void {
    unclosed.unregister(this);
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #place(hash: Hash): { entry: ChunkEntry; offset: number } {
    const place = this.#places.get(hash);
    if (!place) throw missingChunk(hash);
    return place;
  }
}

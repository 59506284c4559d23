import { closeSync, existsSync, fstatSync, openSync } from "node:fs";
import { join } from "node:path";
import { type JobCheckpoint, resumePin } from "../../channel/job-messages";
import { LineSplitter } from "../../channel/lines";
import { attempt, type Chunk, DamagedError, type Hash, type History } from "../../store";
import { Pack, packPath, readAt, storedChunk } from "../../store";
import type { Outcome } from "../types";
import type { Batch } from "./batch";
import { checkpointNumbers, checkpointPath, EVENTS, INPUTS, readJson, RESULT } from "./folder";
import { type TaskEvent, taskFolder } from "./folder";

const READ_BYTES = 2 ** 20;

/** Where what a node wrote goes. */
export interface Destination {
  readonly run: string;
  history(): History;
}

/** The kernel's reader of what a node writes for one task. It is the only way from a node into the history. */
export class TaskFiles {
  /** The number of the last checkpoint that was brought in. */
  lastCheckpoint = 0;
  readonly #batch: Batch;
  readonly #index: number;
  readonly #folder: string;
  readonly #destination: Destination;
  readonly #lines = new LineSplitter();
  #offset = 0;

  constructor(batch: Batch, index: number, destination: Destination) {
    this.#batch = batch;
    this.#index = index;
    this.#folder = taskFolder(batch.folder, index);
    this.#destination = destination;
  }

  get hasResult(): boolean {
    return existsSync(join(this.#folder, RESULT));
  }

  /** The events since the last call. The file is opened each time, which makes NFS look at it again. */
  events(): TaskEvent[] {
    const path = join(this.#folder, EVENTS);
    if (!existsSync(path)) return [];
    const events: TaskEvent[] = [];
    const fd = openSync(path, "r");
    try {
      for (const size = fstatSync(fd).size; this.#offset < size;) {
        const bytes = readAt(fd, this.#offset, Math.min(READ_BYTES, size - this.#offset));
        if (bytes.length === 0) break;
        this.#offset += bytes.length;
        for (const line of this.#lines.push(bytes))
          if (line) attempt(() => void events.push(JSON.parse(line) as TaskEvent));
      }
    } finally {
      closeSync(fd);
    }
    return events;
  }

  /** Pins each new checkpoint, and hands it to `take`. One that cannot be read has been replaced, or is late. */
  checkpoints(take: (checkpoint: JobCheckpoint) => void): void {
    for (const n of checkpointNumbers(this.#folder).filter((n) => n > this.lastCheckpoint)) {
      let checkpoint: JobCheckpoint | undefined;
      try {
        checkpoint = this.#read<JobCheckpoint>(checkpointPath(this.#folder, n));
        for (const pin of [checkpoint.pin, resumePin(checkpoint.pin)]) this.#pin(pin, pin);
      } catch (error) {
        if (checkpoint) this.#destination.history().unpin(checkpoint.pin);
        if (error instanceof DamagedError) continue;
        throw error;
      }
      take(checkpoint);
      this.lastCheckpoint = n;
    }
  }

  /** Reads the result, and pins what it names under `pin`. Throws `DamagedError` if a file is not whole. */
  result(pin: string): Outcome {
    const outcome = this.#read<Outcome>(join(this.#folder, RESULT));
    if (outcome.output) this.#pin(this.#batch.manifest.tasks[this.#index].pin, pin);
    return outcome;
  }

  #read<T>(path: string): T {
    try {
      return readJson<T>(path);
    } catch (cause) {
      throw new DamagedError(`${path} is cut off or damaged.`, { cause });
    }
  }

  /** Only what the history lacks is read. That includes an input which it has dropped since. */
  #pin(nodeKey: string, key: string): void {
    const history = this.#destination.history();
    const pack = new Pack(packPath(this.#folder, nodeKey));
    let inputs: Pack | undefined;
    const store = (outside: (hash: Hash) => Chunk): void =>
      history.pin(
        key,
        this.#destination.run,
        pack.roots.map((root) => pack.chunk(root, outside)),
      );
    try {
      history.addAsyncModules(pack.modules);
      store(storedChunk);
    } catch (error) {
      if (!(error instanceof DamagedError)) throw error;
      const opened = (inputs = new Pack(join(this.#batch.folder, INPUTS)));
      store((hash) => opened.chunk(hash, storedChunk));
    } finally {
      pack.close();
      inputs?.close();
    }
  }
}

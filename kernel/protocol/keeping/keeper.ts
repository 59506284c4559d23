/** Gives checkpoints what only the kernel process knows: all that their cells showed, and the layout. */
import type { CellOutput, LayoutCell } from "../../api";
import { messageOf } from "../../api/values";
import type { Json } from "../../channel/messages";
import { partwayCode } from "../../api/partway-code";
import type { Registry } from "../../jobs";
import {
  type Additions,
  type Chunk,
  listChunk,
  readOutputs,
  type StoredCheckpoint,
} from "../../store";
import type { RequestOrigin, Outputs } from "../execution/outputs";
import type { Comms } from "../rpc/comms";
import type { LiveSettings } from "../settings";
import type { Storage } from "../storage/storage";
import { OutputArea } from "./output-area";

/** How long late output and a layout may wait, so that many messages make one write. */
const DELAY_MS = 1000;

const LEFT_OUT = "[left out]";

const SHOWN = new Set([
  ...["stream", "display_data", "update_display_data", "clear_output"],
  ...["execute_result", "error"],
]);

/** The parts that the keeper reads and tells. */
export interface KeeperHost {
  readonly storage: Storage;
  readonly settings: LiveSettings;
  readonly outputs: Pick<Outputs, "warn">;
  readonly jobs: Pick<Registry, "whyPending">;
  readonly comms: Pick<Comms, "notify">;
}

/** What is kept of one numbered cell. */
interface Kept {
  readonly origin: RequestOrigin;
  readonly area: OutputArea;
  /** The checkpoint that its outputs go to, once there is one. */
  checkpoint?: string;
  /** Whether it has shown something that the checkpoint lacks. */
  isBehind: boolean;
  /** The layout that the checkpoint is owed. */
  layout?: Chunk;
}

/** Whether a checkpoint's `display` says all that its cell showed, which spares a second write. */
function isImplied(outputs: CellOutput[], { display, log, job }: StoredCheckpoint): boolean {
  const [first] = outputs;
  if (log || job || outputs.length !== (display ? 1 : 0)) return false;
  return !first || (first.output_type === "execute_result" && !Object.keys(first.metadata).length);
}

/**
 * A cell's outputs are on disk before it replies. What comes later, from a timer or a job, follows
 * within `DELAY_MS`. Only a cell's own code changes what its checkpoint keeps.
 */
export class Keeper {
  readonly #host: KeeperHost;
  /** By cell number. */
  readonly #cells = new Map<number, Kept>();
  /** The cells that hold outputs in memory, or are owed a write. */
  readonly #active = new Set<Kept>();
  readonly #secrets = new Set<string>();
  #running: { kept: Kept; code: string } | undefined;
  #layout: Chunk | undefined;
  #timer: NodeJS.Timeout | undefined;
  #failure: string | undefined;

  constructor(host: KeeperHost) {
    this.#host = host;
  }

  /** Each checkpoint from now on keeps this layout. */
  setLayout(cells: LayoutCell[]): void {
    this.#layout = listChunk(cells);
  }

  /** Outputs that are written from now on have a notice in place of this text. */
  addSecret(text: string): void {
    this.#secrets.add(text);
  }

  /** Returns the text with a notice in place of each secret. */
  hideSecrets(text: string): string {
    return this.#secrets.values().reduce((rest, secret) => rest.replaceAll(secret, LEFT_OUT), text);
  }

  /** Call it as a numbered cell starts. */
  begin(origin: RequestOrigin, code: string): void {
    const kept = { origin, area: new OutputArea(), isBehind: false };
    this.#running = { kept, code };
    this.#cells.set(origin.cell, kept);
  }

  /** Takes each message that is shown under a request. */
  note(origin: RequestOrigin, type: string, content: Json): void {
    const kept = this.#cells.get(origin.cell);
    if (kept?.origin !== origin || !SHOWN.has(type)) return;
    if (!this.#host.settings.values.saving && !this.#hasJob(kept)) return;
    if (!kept.area.isLoaded && !this.#reload(kept)) return;
    kept.isBehind = kept.area.receive(type, content) || kept.isBehind;
    if (kept !== this.#running?.kept) this.#writeSoon(kept);
  }

  /** Gives a new checkpoint of a cell or of its job the outputs so far. Returns it as it then is. */
  attach(checkpoint: StoredCheckpoint): StoredCheckpoint {
    if (checkpoint.cell === null) return this.#attachPartway(checkpoint) ?? checkpoint;
    const kept = this.#cells.get(checkpoint.cell);
    if (!kept?.area.isLoaded || kept.checkpoint === checkpoint.id) return checkpoint;
    kept.checkpoint = checkpoint.id;
    kept.layout = this.#layout;
    // The runtime stores no display for a result that `TM.dontSave` covers.
    if (!checkpoint.display) kept.area.dropResult();
    kept.isBehind = !isImplied(kept.area.outputs, checkpoint);
    if (kept !== this.#running?.kept) this.#writeSoon(kept);
    return (kept.isBehind && this.#write(kept)) || checkpoint;
  }

  /** Call it just before a numbered cell replies. */
  end(): void {
    const { kept } = this.#running!;
    this.#running = undefined;
    if (kept.isBehind) this.#write(kept);
    if (kept.layout || this.#hasJob(kept)) this.#writeSoon(kept);
    else this.#release(kept);
  }

  /** Writes all that is waiting. Call it before anything reads outputs or layouts. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const checkpoints: string[] = [];
    for (const kept of [...this.#active]) {
      const wasBehind = kept.isBehind;
      const written = (wasBehind || kept.layout) && this.#write(kept);
      if (written && wasBehind) checkpoints.push(written.id);
      if (!this.#hasJob(kept)) this.#release(kept);
    }
    if (checkpoints.length > 0) this.#host.comms.notify("outputs.changed", () => ({ checkpoints }));
  }

  /** A checkpoint part-way through the running cell keeps what the cell had shown by then. */
  #attachPartway({ id, code }: StoredCheckpoint): StoredCheckpoint | undefined {
    if (!this.#running) return undefined;
    const { area, origin } = this.#running.kept;
    if (code !== partwayCode(origin.cell, this.#running.code)) return undefined;
    const outputs = area.outputs.length > 0 ? this.#chunkOf(area) : undefined;
    return (outputs ?? this.#layout) && this.#amend(origin, id, { outputs, layout: this.#layout });
  }

  #chunkOf({ outputs }: OutputArea): Chunk {
    if (this.#secrets.size === 0) return listChunk(outputs);
    const hide = (key: string, value: unknown): unknown =>
      typeof value === "string" && key !== "output_type" && key !== "name"
        ? this.hideSecrets(value)
        : value;
    return listChunk(JSON.parse(JSON.stringify(outputs, hide)) as CellOutput[]);
  }

  #hasJob({ origin }: Kept): boolean {
    return this.#host.jobs.whyPending(origin.cell) !== undefined;
  }

  #writeSoon(kept: Kept): void {
    this.#active.add(kept);
    this.#timer ??= setTimeout(() => this.flush(), DELAY_MS).unref();
  }

  /** Frees the memory of a cell that has ended. One whose outputs no checkpoint holds is followed no longer. */
  #release(kept: Kept): void {
    this.#active.delete(kept);
    if (kept.checkpoint) kept.area.unload();
    else this.#cells.delete(kept.origin.cell);
  }

  /** Reads a cell's outputs back, for late output to join. Returns false if its checkpoint has gone. */
  #reload(kept: Kept): boolean {
    try {
      const { history, run } = this.#host.storage;
      const checkpoint = history.find(kept.checkpoint!, run);
      if (checkpoint) kept.area.load(readOutputs(history, checkpoint));
    } catch {
      // Whoever asks for these outputs meets the same fault.
    }
    if (!kept.area.isLoaded) this.#cells.delete(kept.origin.cell);
    return kept.area.isLoaded;
  }

  #write(kept: Kept): StoredCheckpoint | undefined {
    const { checkpoint, layout, isBehind, area, origin } = kept;
    if (!checkpoint) return undefined;
    const outputs = isBehind ? this.#chunkOf(area) : undefined;
    [kept.isBehind, kept.layout] = [false, undefined];
    const amended = this.#amend(origin, checkpoint, { outputs, layout });
    kept.checkpoint = amended?.id;
    return amended;
  }

  /** Returns undefined if the checkpoint has gone, or after a warning. */
  #amend(
    origin: RequestOrigin,
    id: string,
    additions: Additions<Chunk>,
  ): StoredCheckpoint | undefined {
    const { storage, outputs } = this.#host;
    try {
      const amended = storage.history.amend(id, additions);
      if (amended) storage.grew(amended);
      this.#failure = undefined;
      return amended;
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== this.#failure)
        outputs.warn(origin, `The outputs of cell ${origin.cell} were not saved. ${cause}`);
      this.#failure = cause;
      return undefined;
    }
  }
}

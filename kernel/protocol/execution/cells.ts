import { setTimeout as sleep } from "node:timers/promises";
import { isDictionary, messageOf } from "../../api/values";
import { ProcessEnded } from "../../channel/child";
import type { ErrorContent, Executed, Execution } from "../../channel/messages";
import type { Json } from "../../channel/messages";
import { partwayCode } from "../../api/partway-code";
import { State } from "../../snapshot/format/state";
import { SAVING_OFF, storedChunk, type StoredCheckpoint } from "../../store";
import type { Registry } from "../../jobs";
import type { Keeper } from "../keeping/keeper";
import type { LiveSettings } from "../settings";
import type { Storage } from "../storage/storage";
import type { Sockets } from "../transport/sockets";
import type { Stdin } from "../transport/stdin";
import type { Inputs } from "./inputs";
import type { RequestOrigin, Outputs } from "./outputs";
import type { RequestQueue } from "./request-queue";
import type { Supervisor } from "./supervisor";
import { type Message, tooLarge } from "../transport/wire";

/** What running a cell needs from the kernel process. */
export interface CellsHost {
  readonly queue: RequestQueue;
  readonly inputs: Inputs;
  readonly outputs: Outputs;
  readonly keeper: Pick<Keeper, "begin" | "end">;
  readonly supervisor: Supervisor;
  readonly sockets: Pick<Sockets, "reply">;
  readonly stdin: Stdin;
  readonly settings: LiveSettings;
  readonly storage: Storage;
  readonly jobs: Pick<Registry, "whyPending" | "cellEnded">;
  historyChanged(added?: StoredCheckpoint | null): void;
  afterSave(origin: RequestOrigin): void;
}

const MAX_CODE_BYTES = 16 * 2 ** 20;
/** Cells that were sent together with one that fails may still be on their way. */
const ABORT_WINDOW_MS = 30;

/** An error of the kernel's own, with no stack. */
export function errorContent(ename: string, evalue: string): ErrorContent {
  return { ename, evalue, traceback: [`\x1b[31m${ename}\x1b[39m: ${evalue}`] };
}

/** A request's code. Throws if it is missing or too long. */
export function codeOf({ content: { code } }: Message): string {
  if (typeof code !== "string") throw new TypeError("The request's code must be text.");
  if (Buffer.byteLength(code) > MAX_CODE_BYTES) {
    throw new RangeError(`A cell can hold at most ${MAX_CODE_BYTES / 2 ** 20} MiB of code.`);
  }
  return code;
}

function expressionsOf({ user_expressions: given }: Json): Record<string, string> {
  const entries = Object.entries(isDictionary(given) ? given : {});
  return Object.fromEntries(entries.map(([name, code]) => [name, String(code)]));
}

interface Running {
  request: Message;
  origin: RequestOrigin;
  numbered: boolean;
  interrupted: boolean;
  /** From `performance.now()`. */
  started: number;
}

/** Serves execute requests: it numbers each cell, has the runtime run it, and replies. */
export class Cells {
  running: Running | undefined;

  readonly #host: CellsHost;
  /** Why each of these cells has no checkpoint. */
  readonly #unsaved = new Map<number, string>();

  constructor(host: CellsHost) {
    this.#host = host;
  }

  enqueue(request: Message): void {
    this.#host.queue.add(
      request,
      () => this.#serve(request),
      () => this.#reply(request, { status: "aborted" }),
    );
  }

  /** Why a cell's number stands for no checkpoint, even if one has that number. */
  whyUnsaved(cell: number): string | undefined {
    return this.#host.jobs.whyPending(cell) ?? this.#unsaved.get(cell);
  }

  /** Why a cell has no checkpoint, where `whyUnsaved` gives no reason. */
  whyMissing(cell: number): string | undefined {
    const finished = this.#host.inputs.count - (this.running?.numbered ? 1 : 0);
    if (cell > finished) return "That cell has not finished in this run.";
    return cell > 0 ? "It has been forgotten." : undefined;
  }

  /** With no reason, the cell has a checkpoint after all: its job's. */
  noteUnsaved(cell: number, reason: string | undefined): void {
    if (reason === undefined) this.#unsaved.delete(cell);
    else this.#unsaved.set(cell, reason);
  }

  /** Asks the front end for a line, for `prompt`. Null if the cell has been interrupted. */
  ask(cause: number, prompt: string, password: boolean): Promise<string | null> | null {
    const { running } = this;
    if (running?.origin.id !== cause) {
      throw new Error("Input can only be asked for while the cell that asks is running.");
    }
    if (running.request.content.allow_stdin === false) {
      throw new Error("This front end does not take input: it sent the cell without stdin.");
    }
    if (running.interrupted) return null;
    this.#host.outputs.flush();
    return this.#host.stdin.ask(running.request, prompt, password);
  }

  async #serve(request: Message): Promise<void> {
    let executed: Executed & { stops?: boolean };
    try {
      if (request.oversized) throw tooLarge();
      executed = await this.#execute(request, codeOf(request));
    } catch (thrown) {
      const error = errorContent((thrown as Error).name, messageOf(thrown));
      this.#host.outputs.publish(request.header, "error", error);
      executed = { status: "error", error, expressions: {}, payload: [] };
    }
    const { error, expressions, payload, stops } = executed;
    const { silent, stop_on_error: stopOnError } = request.content;
    if ((error || stops) && stopOnError !== false && silent !== true) {
      await sleep(ABORT_WINDOW_MS);
      this.#host.queue.abortWaiting();
    }
    const outcome = error ? { status: "error", ...error } : { status: "ok" };
    this.#reply(request, { ...outcome, user_expressions: expressions, payload });
  }

  async #execute(request: Message, code: string): Promise<Executed & { stops: boolean }> {
    const { inputs, outputs, supervisor, jobs, stdin } = this.#host;
    const { content, header, metadata } = request;
    if (supervisor.end) await supervisor.revive();
    const silent = content.silent === true;
    const numbered = !silent && content.store_history !== false && code.trim() !== "";
    const cellId = typeof metadata.cellId === "string" ? metadata.cellId : null;
    const source = { code, cellId, request: header.msg_id };
    if (numbered) inputs.add(source);
    const cell = inputs.count;
    const origin = outputs.open(header, cell, silent);
    if (!silent) outputs.latest = origin;
    if (numbered) this.#host.keeper.begin(origin, code);
    const running = (this.running = {
      request,
      origin,
      numbered,
      interrupted: false,
      started: performance.now(),
    });
    const execution: Execution = {
      cause: { id: origin.id, cell },
      ...source,
      numbered,
      silent,
      expressions: expressionsOf(content),
    };
    const reply = supervisor.request("execute", execution);
    outputs.show(origin, "execute_input", { code, execution_count: cell });
    try {
      const executed = await reply.catch((error: unknown) => this.#crashed(error, execution));
      return { ...executed, stops: running.interrupted };
    } finally {
      this.running = undefined;
      stdin.withdraw();
      if (numbered) {
        jobs.cellEnded(content.allow_stdin === false);
        this.#host.afterSave(origin);
        this.#host.keeper.end();
      }
    }
  }

  async #crashed(thrown: unknown, execution: Execution): Promise<Executed> {
    if (!(thrown instanceof ProcessEnded)) throw thrown;
    const { supervisor, outputs, settings } = this.#host;
    let error = errorContent("Shutdown", "The kernel was shut down.");
    if (!supervisor.stopping) {
      if (execution.numbered && settings.values.saving) this.#saveCrash(execution);
      else if (execution.numbered) this.noteUnsaved(execution.cause.cell, SAVING_OFF);
      error = errorContent("Crashed", await supervisor.replace());
    }
    outputs.show(outputs.origin(execution.cause.id), "error", error);
    return { status: "error", error, expressions: {}, payload: [] };
  }

  /**
   * The cell's checkpoint has the variables that come back: those that it last saved part-way, else
   * those that it started with.
   */
  #saveCrash({ cause: { cell }, code, cellId, request }: Execution): void {
    const { history, run } = this.#host.storage;
    try {
      const head = history.head(run);
      const parent = head === null ? undefined : history.find(head, run);
      if (parent?.run === run && parent.cell === cell) return;
      const partway = parent?.run === run && parent.code === partwayCode(cell, code) && parent;
      const saved = history.save({
        ...{
          parent: partway ? partway.parent : head,
          run,
          cell,
          code,
          status: "error",
          cellId,
          request,
          job: false,
        },
        seconds: Math.round(performance.now() - this.running!.started) / 1000,
        ...(partway && {
          reads: partway.reads,
          writes: partway.writes,
          assigned: partway.assigned,
          carried: partway.carried,
        }),
        changes: partway ? partway.changes : { added: [], removed: [], changed: [] },
        state: parent?.state ? storedChunk(parent.state) : State.empty.chunk,
        ...{ result: null, display: null, log: null },
      });
      this.#host.historyChanged(saved);
    } catch (error) {
      // Putting the variables back meets the same fault, and warns of it.
      this.noteUnsaved(cell, messageOf(error));
    }
  }

  #reply(request: Message, content: Json): void {
    const { outputs, sockets, inputs } = this.#host;
    outputs.flush();
    sockets.reply("shell", request, { ...content, execution_count: inputs.count });
  }
}

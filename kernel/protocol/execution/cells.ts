import { setTimeout as sleep } from "node:timers/promises";
import { ProcessEnded } from "../../channel/child";
import { messageOf, type ErrorContent, type Executed, type Execution } from "../../channel/messages";
import type { Json } from "../../channel/messages";
import { State } from "../../snapshot/format/state";
import { storedChunk } from "../../store";
import type { Kernel } from "../kernel";
import type { Origin } from "./outputs";
import { isObject, type Message } from "../transport/wire";

export const MAX_CODE_BYTES = 16 * 2 ** 20;
/** Cells that were sent together with one that fails may still be on their way. */
const ABORT_WINDOW_MS = 30;

export function errorContent(ename: string, evalue: string): ErrorContent {
  return { ename, evalue, traceback: [`\x1b[31m${ename}\x1b[39m: ${evalue}`] };
}

export function codeOf({ content: { code } }: Message): string {
  if (typeof code !== "string") throw new TypeError("The request's code must be text.");
  if (Buffer.byteLength(code) > MAX_CODE_BYTES) {
    throw new RangeError(`A cell can hold at most ${MAX_CODE_BYTES / 2 ** 20} MiB of code.`);
  }
  return code;
}

function expressionsOf({ user_expressions: given }: Json): Record<string, string> {
  const entries = Object.entries(isObject(given) ? given : {});
  return Object.fromEntries(entries.map(([name, code]) => [name, String(code)]));
}

interface Running {
  request: Message;
  origin: Origin;
  numbered: boolean;
  interrupted: boolean;
}

/** Execute requests. */
export class Cells {
  running: Running | undefined;

  readonly #kernel: Kernel;
  readonly #unsaved = new Set<number>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  enqueue(request: Message): void {
    this.#kernel.turns.add(
      request,
      () => this.#serve(request),
      () => this.#reply(request, { status: "aborted" }),
    );
  }

  /** Why a cell of this run has no checkpoint that stands for it, if the kernel knows. */
  whyUnsaved(cell: number): string | undefined {
    const { jobs } = this.#kernel;
    if (jobs.has(cell)) return jobs.whyUnsaved(cell);
    return this.#unsaved.has(cell) ? "Saving was off." : undefined;
  }

  /** For `prompt`. */
  ask(cause: number, prompt: string, password: boolean): Promise<string | null> | null {
    const { running } = this;
    if (running?.origin.id !== cause) {
      throw new Error("Input can only be asked for while the cell that asks is running.");
    }
    if (running.request.content.allow_stdin === false) {
      throw new Error("This front end does not take input: it sent the cell without stdin.");
    }
    if (running.interrupted) return null;
    this.#kernel.outputs.flush();
    return this.#kernel.stdin.ask(running.request, prompt, password);
  }

  async #serve(request: Message): Promise<void> {
    let executed: Executed & { stops?: boolean };
    try {
      if (request.oversized) throw this.#kernel.tooLarge();
      executed = await this.#execute(request, codeOf(request));
    } catch (thrown) {
      const error = errorContent((thrown as Error).name, messageOf(thrown));
      this.#kernel.outputs.publish(request.header, "error", error);
      executed = { status: "error", error, expressions: {}, payload: [] };
    }
    const { error, expressions, payload, stops } = executed;
    const { silent, stop_on_error: stopOnError } = request.content;
    if ((error || stops) && stopOnError !== false && silent !== true) {
      await sleep(ABORT_WINDOW_MS);
      this.#kernel.turns.abortWaiting();
    }
    const outcome = error ? { status: "error", ...error } : { status: "ok" };
    this.#reply(request, { ...outcome, user_expressions: expressions, payload });
  }

  async #execute(request: Message, code: string): Promise<Executed & { stops: boolean }> {
    const { inputs, outputs, supervisor, settings, jobs, stdin } = this.#kernel;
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
    const running = (this.running = { request, origin, numbered, interrupted: false });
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
        if (!settings.values.saving && this.#kernel.lastSaved?.cell !== cell)
          this.#unsaved.add(cell);
        jobs.cellEnded();
        this.#kernel.afterSave(origin);
      }
    }
  }

  async #crashed(thrown: unknown, execution: Execution): Promise<Executed> {
    if (!(thrown instanceof ProcessEnded)) throw thrown;
    const { supervisor, outputs, settings } = this.#kernel;
    let error = errorContent("Shutdown", "The kernel was shut down.");
    if (!supervisor.stopping) {
      if (execution.numbered && settings.values.saving) this.#saveCrash(execution);
      error = errorContent("Crashed", await supervisor.replace());
    }
    outputs.show(outputs.origin(execution.cause.id), "error", error);
    return { status: "error", error, expressions: {}, payload: [] };
  }

  /** The cell's checkpoint has the variables that it started with, as those come back. */
  #saveCrash({ cause: { cell }, code, cellId, request }: Execution): void {
    const { history, run } = this.#kernel.storage;
    try {
      const head = history.head(run);
      const parent = head === null ? undefined : history.find(head, run);
      if (parent?.run === run && parent.cell === cell) return;
      const saved = history.save({
        ...{ parent: head, run, cell, code, status: "error", cellId, request, job: false },
        changes: { added: [], removed: [], changed: [] },
        state: parent?.state ? storedChunk(parent.state) : State.empty.chunk,
        ...{ result: null, display: null, log: null },
      });
      this.#kernel.historyChanged(saved);
    } catch {
      // Putting the variables back meets the same fault, and says so.
    }
  }

  #reply(request: Message, content: Json): void {
    const { outputs, sockets, inputs } = this.#kernel;
    outputs.flush();
    sockets.reply("shell", request, { ...content, execution_count: inputs.count });
  }
}

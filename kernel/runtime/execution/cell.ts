import type { ErrorContent, Executed, Execution, Json, Rendered } from "../../channel/messages";
import { createContext, currentContext, runIn, setLatest, type Context } from "./causes";
import { batched, call, send, skipFence } from "../channel";
import { interruptChildren } from "./child-processes";
import { showWhenSettled } from "../display/promises";
import { describeError, errorBundle } from "../errors";
import { adviseOnMissingName } from "../history/recovery/missing-name";
import { Interrupted, enterUninterruptible, takeInterrupt, uninterruptible } from "../interrupts";
import { flushProgress } from "../output/progress";
import { runSource } from "./run-source";
import { reportUncaught } from "./uncaught";
import { defaultFilename, type Workspace } from "../workspace";

/** A cell that takes this long can afford a few more messages. */
const LONG_CELL_MS = 20;

const INTERRUPTED: ErrorContent = {
  ename: "Interrupted",
  evalue: "The cell was interrupted.",
  traceback: ["\x1b[31mInterrupted\x1b[39m: The cell was interrupted."],
};

type Outcome =
  | { status: "ok"; value: unknown; rendered?: Rendered; expressions: Json }
  | { status: "error" | "interrupted"; error: ErrorContent; thrown: unknown };

/**
 * One execute request, from its first hook to its checkpoint.
 *
 * Terminating a loop drops every queued microtask, so no promise of a running cell is sure to
 * settle. Each step therefore ends through a callback that `interrupt` can call in its place.
 */
export class CellRun {
  readonly #workspace: Workspace;
  readonly #execution: Execution;
  readonly #reply: (executed: Executed) => void;
  readonly #started = performance.now();
  #context: Context;
  #replayed: Executed["replayed"];
  #abandonStep: (() => void) | undefined;

  constructor(workspace: Workspace, execution: Execution, reply: (executed: Executed) => void) {
    this.#workspace = workspace;
    this.#execution = execution;
    this.#reply = reply;
    this.#context = createContext(execution.cause, execution.numbered);
  }

  start(): void {
    const { code, cause, numbered, silent } = this.#execution;
    if (numbered) this.#workspace.transcript.addInput(cause.cell, code);
    if (!silent) setLatest(this.#context);
    this.#workspace.running.payload = [];
    this.#step(
      () => this.#run(),
      (outcome = interruptedOutcome()) => {
        // A long cell's result should not wait for its checkpoint.
        if (this.#isLong) this.#ran(outcome);
        else batched(() => this.#ran(outcome));
      },
    );
  }

  interrupt(): void {
    const abandon = this.#abandonStep;
    if (!abandon) return;
    const { stops } = this.#workspace.running;
    runIn(this.#context, () => {
      for (const stop of stops) stop();
    });
    stops.clear();
    interruptChildren(this.#context);
    // The cell's pending callbacks keep the old context, and stop because it is marked as interrupted.
    // Its hooks and its save must go on, so they get an unmarked copy.
    const context = this.#context;
    this.#context = { ...context };
    context.interrupted = true;
    if (!this.#execution.silent) setLatest(this.#context);
    abandon();
  }

  get #isLong(): boolean {
    return performance.now() - this.#started > LONG_CELL_MS;
  }

  /** Calls `next` once, while uninterruptible: with the result of `work`, or with nothing on an interrupt. */
  #step<T>(work: () => Promise<T>, next: (result?: T) => void): void {
    const end = (result?: T): void => {
      this.#abandonStep = undefined;
      runIn(this.#context, () => next(result));
    };
    this.#abandonStep = end;
    void runIn(this.#context, async () => {
      // Makes what follows interruptible.
      await undefined;
      const result = await work();
      whenSettled(() => {
        if (this.#abandonStep !== end) return;
        if (takeInterrupt()) this.interrupt();
        else end(result);
      });
    });
  }

  async #run(): Promise<Outcome> {
    const { host, hooks, jobs } = this.#workspace;
    const { code, silent, numbered, cause, replay } = this.#execution;
    const context = currentContext();
    const goOn = (): void => {
      if (context.interrupted) throw new Interrupted();
    };
    try {
      await jobs.pendingResults();
      goOn();
      await host.machine.beforeCell(code, numbered ? cause.cell : undefined);
      if (!silent) await hooks.run("preExecute");
      goOn();
      if (replay)
        this.#replayed = (await host.machine.calls.replay(...replay)) as Executed["replayed"];
      const { value } = await runSource(this.#workspace, code);
      goOn();
      if (!silent) await hooks.run("postExecute");
      // A job's card stands for its handle, and so does a sweep's table.
      const isOwnJob = numbered && jobs.isShownBy(context.cell, value);
      const shown = !silent && value !== undefined && !isOwnJob;
      const rendered = shown ? await this.#workspace.render(value) : undefined;
      goOn();
      return { status: "ok", value, rendered, expressions: await this.#evaluateExpressions() };
    } catch (thrown) {
      if (Interrupted.is(thrown)) return interruptedOutcome();
      const { history, run } = this.#workspace;
      const error = describeError(thrown);
      return {
        status: "error",
        error: uninterruptible(() => adviseOnMissingName(error, history, run)),
        thrown,
      };
    }
  }

  async #evaluateExpressions(): Promise<Json> {
    const { host, evaluate, render } = this.#workspace;
    const results: [string, Json][] = [];
    for (const [name, code] of Object.entries(this.#execution.expressions)) {
      try {
        host.machine.reachedHidden();
        const { value } = await evaluate(`(${code}\n)`, `${defaultFilename()}+${results.length}`);
        results.push([name, { status: "ok", ...(await render(value)) }]);
      } catch (error) {
        results.push([name, { status: "error", ...describeError(error) }]);
      }
    }
    return Object.fromEntries(results);
  }

  #ran(outcome: Outcome): void {
    flushProgress();
    if (outcome.status === "ok") {
      this.#finish(this.#showResult(outcome));
      return;
    }
    this.#publish("error", { ...outcome.error });
    const { hooks } = this.#workspace;
    if (this.#execution.silent || !hooks.has("postError")) return this.#finish(outcome);
    this.#step(
      () => hooks.run("postError", outcome.thrown),
      () => this.#finish(outcome),
    );
  }

  /** A result that cannot be sent, being too large, is still the cell's result. */
  #showResult(outcome: Outcome & { status: "ok" }): Outcome {
    const { transcript, host, render } = this.#workspace;
    const { cause, numbered } = this.#execution;
    const { value, rendered } = outcome;
    if (numbered && value !== undefined) {
      transcript.setAns(value);
      if (!this.#context.startedJob) transcript.setOut(cause.cell, value);
    }
    try {
      if (rendered) this.#publish("execute_result", { ...rendered, execution_count: cause.cell });
      if (rendered) showWhenSettled(value, host, render);
      return outcome;
    } catch (error) {
      reportUncaught(error);
      return { ...outcome, rendered: undefined };
    }
  }

  #publish(type: string, content: Json): void {
    send({ kind: "publish", cause: this.#context.id, type, content });
  }

  #finish(outcome: Outcome): void {
    const { host, running } = this.#workspace;
    const { cause, code, cellId, request, numbered } = this.#execution;
    const ok = outcome.status === "ok" ? outcome : undefined;
    // The settings may have changed while it ran.
    if (this.#isLong) call("catchUp", null);
    const info = { cell: cause.cell, code, cellId, request };
    const display =
      outcome.status === "ok" ? (outcome.rendered?.data ?? null) : errorBundle(outcome.error);
    const saved = { status: outcome.status, value: ok?.value, display };
    const { selfContained } = host.machine.afterCell(
      numbered ? { info, outcome: saved } : undefined,
    );
    running.stops.clear();
    this.#reply({
      status: outcome.status,
      error: outcome.status === "ok" ? undefined : outcome.error,
      expressions: ok?.expressions ?? {},
      payload: running.payload,
      replayed: this.#replayed,
    });
    if (selfContained) skipFence();
  }
}

/**
 * Calls `next`, while uninterruptible, once all ticks and microtasks have run and unhandled rejections
 * are reported: they belong to the cell. `setImmediate` would also let the event loop turn, after
 * which the time machine has to assume that any variable changed.
 */
function whenSettled(next: () => void): void {
  process.nextTick(() => {
    (process as { _tickCallback?(): void })._tickCallback?.();
    enterUninterruptible(next);
  });
}

function interruptedOutcome(): Outcome {
  return { status: "interrupted", error: INTERRUPTED, thrown: new Interrupted() };
}

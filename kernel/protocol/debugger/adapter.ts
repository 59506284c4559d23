import { resolve, sep } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDictionary, messageOf } from "../../api/values";
import { ProcessEnded } from "../../channel/child";
import { CELL_PATHS, cellPath } from "../../channel/debug";
import type { BreakpointSource, DebugCommands, DebugConfiguration } from "../../channel/debug";
import type { DebugVariable, Step, Stopped } from "../../channel/debug";
import type { Json, Params, Result } from "../../channel/messages";
import type { Outputs } from "../execution/outputs";
import type { RequestQueue } from "../execution/request-queue";
import type { Supervisor } from "../execution/supervisor";
import * as read from "./arguments";

/** What debugging needs from the kernel process. */
export interface DebugHost {
  readonly supervisor: Pick<Supervisor, "request">;
  readonly outputs: Pick<Outputs, "publish">;
  readonly queue: Pick<RequestQueue, "busy">;
}

/** Cells run on one thread. JupyterLab assumes this id until something has stopped. */
const THREAD = 1;
/** How long a change of breakpoints waits for a runtime that is saving, asking for input or in native code. */
const PATIENCE_MS = 2000;

const CAPABILITIES = {
  supportsConfigurationDoneRequest: true,
  supportsConditionalBreakpoints: true,
  supportsSetVariable: true,
  exceptionBreakpointFilters: read.EXCEPTION_FILTERS,
};

/** Serves the Debug Adapter Protocol, with Jupyter's additions, and holds what the user has set. */
export class DebugAdapter {
  readonly #host: DebugHost;
  /** It differs in each run, which makes JupyterLab send its cells again after a restart. */
  readonly #prefix: string;
  readonly #cells = new Map<string, string>();
  readonly #sources = new Map<string, BreakpointSource>();
  #exceptions: DebugConfiguration["exceptions"] = "none";
  #started = false;
  #stopped: Stopped | undefined;
  /** The notebook's variables when they were last listed. */
  #globals: DebugVariable[] = [];
  #showsTypes = true;
  #sequence = 0;

  constructor(host: DebugHost, run: string) {
    this.#host = host;
    // JupyterLab shows a path as "Cell [3]" only if it contains "ipykernel_".
    this.#prefix = resolve(sep, "cells", `like_ipykernel_${run}`) + sep;
  }

  /** The response to a request. It never rejects. */
  async respond({ seq, command, arguments: args }: Json): Promise<Json> {
    let outcome: Json;
    try {
      if (typeof command !== "string" || !Object.hasOwn(this.#commands, command)) {
        throw new Error(`The debugger has no command ${JSON.stringify(command)}.`);
      }
      const body = await this.#commands[command](isDictionary(args) ? args : {});
      outcome = { success: true, body: body ?? {} };
    } catch (error) {
      const subject = error instanceof ProcessEnded ? "The process that runs cells " : "";
      outcome = { success: false, message: subject + messageOf(error), body: {} };
    }
    return { type: "response", seq: ++this.#sequence, request_seq: seq, command, ...outcome };
  }

  /** Tells the front ends that the program has stopped, or with no reason that it has gone on. */
  setStopped(stopped: Stopped | undefined): void {
    if (!stopped && !this.#stopped) return;
    this.#stopped = stopped;
    if (stopped) this.#emit("stopped", { ...stopped, threadId: THREAD, allThreadsStopped: true });
    else this.#emit("continued", { threadId: THREAD, allThreadsContinued: true });
  }

  /** Gives the breakpoints to a runtime that replaces a dead one. */
  runtimeStarted(): void {
    if (this.#started) void this.#configure();
  }

  readonly #commands: Record<string, (args: Json) => object | void | Promise<object | void>> = {
    debugInfo: () => ({
      isStarted: this.#started,
      ...CELL_PATHS,
      tmpFilePrefix: this.#prefix,
      breakpoints: Array.from(this.#sources.values(), ({ path, breakpoints }) => ({
        source: path,
        breakpoints,
      })),
      stoppedThreads: this.#stopped ? [THREAD] : [],
      richRendering: false,
      copyToGlobals: true,
      exceptionPaths: [],
    }),
    initialize: ({ clientID }) => {
      // JupyterLab shows a type that is not Python's in place of the value.
      this.#showsTypes = clientID !== "jupyterlab";
      this.#started = true;
      return CAPABILITIES;
    },
    attach: async () => {
      this.#started = true;
      await this.#configure();
      this.#emit("initialized", {});
    },
    configurationDone: () => undefined,
    disconnect: async () => {
      if (!this.#started) return;
      const done = this.#ask("disconnect", null);
      this.#started = false;
      this.#sources.clear();
      this.#exceptions = "none";
      this.#globals = [];
      await this.#briefly(done);
    },

    dumpCell: (args) => {
      const code = read.text(args, "code");
      const sourcePath = cellPath(this.#prefix, code);
      this.#cells.set(sourcePath, code);
      return { sourcePath };
    },
    source: async (args) => {
      const path = read.sourcePath(args);
      const content = this.#cells.get(path) ?? (await this.#ask("source", path));
      return { content, mimeType: "text/typescript" };
    },
    setBreakpoints: (args) => this.#setBreakpoints(args),
    setExceptionBreakpoints: async (args) => {
      this.#checkStarted();
      this.#exceptions = read.exceptions(args);
      await this.#configure();
    },

    threads: () => ({ threads: [{ id: THREAD, name: "Cells" }] }),
    pause: () => this.#briefly(this.#ask("pause", null)),
    continue: () => this.#resume(null),
    next: () => this.#resume("next"),
    stepIn: () => this.#resume("stepIn"),
    stepOut: () => this.#resume("stepOut"),

    stackTrace: async (args) => {
      const start = read.optional(read.integer, args, "startFrame") ?? 0;
      const levels = read.optional(read.integer, args, "levels") || Infinity;
      const frames = this.#stopped ? await this.#ask("stackTrace", null) : [];
      return { stackFrames: frames.slice(start, start + levels), totalFrames: frames.length };
    },
    scopes: async (args) => ({ scopes: await this.#ask("scopes", read.integer(args, "frameId")) }),
    variables: async (args) => {
      const variables = await this.#ask("variables", {
        reference: read.integer(args, "variablesReference"),
        start: read.optional(read.integer, args, "start"),
        count: read.optional(read.integer, args, "count"),
      });
      return { variables: this.#shown(variables) };
    },
    inspectVariables: async () => {
      // JupyterLab asks at every message of a running cell, which must not be slowed or waited for.
      if (this.#started && (this.#stopped || !this.#host.queue.busy)) {
        this.#globals = (await this.#briefly(this.#ask("globals", null))) ?? this.#globals;
      }
      return { variables: this.#shown(this.#globals) };
    },
    evaluate: async (args) => {
      const { value, type, variablesReference } = await this.#ask("evaluate", {
        code: read.text(args, "expression"),
        frame: read.optional(read.integer, args, "frameId"),
      });
      return { result: value, type, variablesReference };
    },
    setVariable: (args) =>
      this.#ask("setVariable", {
        reference: read.integer(args, "variablesReference"),
        name: read.text(args, "name"),
        code: read.text(args, "value"),
      }),
    copyToGlobals: (args) =>
      this.#ask("copyToGlobals", {
        from: read.text(args, "srcVariableName"),
        to: read.text(args, "dstVariableName"),
        frame: read.integer(args, "srcFrameId"),
      }),
  };

  async #setBreakpoints(args: Json): Promise<object> {
    this.#checkStarted();
    const path = read.sourcePath(args);
    const source = { path, code: this.#cells.get(path), breakpoints: read.breakpoints(args) };
    this.#sources.delete(path);
    if (source.breakpoints.length > 0) this.#sources.set(path, source);
    const lines = (await this.#configure())?.at(-1);
    const breakpoints = source.breakpoints.map((breakpoint, at) => {
      breakpoint.line = lines?.[at] ?? breakpoint.line;
      const fault = lines?.[at] === null && { message: "No code runs from this line on." };
      return { ...breakpoint, verified: !fault, source: { path }, ...fault };
    });
    return { breakpoints };
  }

  #configure(): Promise<(number | null)[][] | undefined> {
    const sources = [...this.#sources.values()];
    return this.#briefly(
      this.#ask("configure", { prefix: this.#prefix, sources, exceptions: this.#exceptions }),
    );
  }

  async #resume(step: Step | null): Promise<object> {
    if (!this.#stopped) throw new Error("The program is not paused.");
    await this.#ask("resume", step);
    return { allThreadsContinued: true };
  }

  /** Gives up on a runtime that is dead or cannot answer now. It, or its successor, catches up later. */
  #briefly<T>(answer: Promise<T>): Promise<T | undefined> {
    const alive = answer.catch((error: unknown) => {
      if (!(error instanceof ProcessEnded)) throw error;
      return undefined;
    });
    if (!this.#host.queue.busy || this.#stopped) return alive;
    return Promise.race([alive, sleep(PATIENCE_MS, undefined, { ref: false })]);
  }

  #ask<C extends keyof DebugCommands>(
    command: C,
    params: Params<DebugCommands[C]>,
  ): Promise<Result<DebugCommands[C]>> {
    this.#checkStarted();
    return this.#host.supervisor.request("debug", { command, params }) as Promise<never>;
  }

  #checkStarted(): void {
    if (!this.#started) throw new Error("The debugger is off. Send initialize and attach first.");
  }

  #shown(variables: DebugVariable[]): DebugVariable[] {
    return this.#showsTypes ? variables : variables.map(({ type, ...untyped }) => untyped);
  }

  #emit(event: string, body: object): void {
    const content = { type: "event", seq: ++this.#sequence, event, body };
    this.#host.outputs.publish({}, "debug_event", content);
  }
}

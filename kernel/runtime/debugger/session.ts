import type { Debugger, Runtime } from "node:inspector";
import type { DebugCommands, DebugConfiguration, Step, Stopped } from "../../channel/debug";
import { send } from "../channel";
import {
  canStop,
  enterUninterruptible,
  isInterruptPending,
  prepareTermination,
} from "../interrupts";
import { warn } from "../output/streams";
import { Breakpoints } from "./breakpoints";
import { summarize } from "./evaluator";
import { type Frame, typedFrames } from "./frames";
import { Inspector } from "./inspector";
import { type CellFinder, ScriptOrigins, type Owner } from "./script-origins";
import { type Move, Stepping } from "./stepping";
import { type DebuggedMachine, type Pause, View } from "./view";

/** What a session needs from the runtime around it. */
export interface DebuggerHost extends CellFinder {
  machine(): DebuggedMachine;
}

type Thrown = Runtime.RemoteObject & { uncaught?: boolean };

/** Matches the URL of each script that is not a cell, a restored function or a local file. */
const NOT_TYPED = ["^(?!In\\[|restored-|file:)", "/node_modules/", "/jupyter_timemachine/kernel/"];

/** The debugger while it is on: it decides which of V8's pauses the user sees, and holds the program there. */
export class DebugSession {
  readonly #machine: DebuggedMachine;
  readonly #serveNext: () => boolean;
  readonly #inspector = new Inspector();
  readonly #origins: ScriptOrigins;
  readonly #breakpoints: Breakpoints;
  readonly #view: View;
  #exceptions: DebugConfiguration["exceptions"] = "none";
  #stepping: Stepping | undefined;
  #wantsPause = false;
  /** The frames of the pause that holds the program. Whatever clears this lets it go on. */
  #held: Frame[] | undefined;

  /** `serveNext` waits for a debug request and serves it. It returns false if an interrupt comes first. */
  constructor(host: DebuggerHost, serveNext: () => boolean) {
    this.#machine = host.machine();
    this.#serveNext = serveNext;
    const inspector = this.#inspector;
    this.#origins = new ScriptOrigins(host);
    this.#breakpoints = new Breakpoints(inspector, this.#origins);
    this.#view = new View(inspector, this.#machine);
    inspector.hooks.test = (condition) => canStop() && (!condition || this.#holds(condition));
    inspector.onScript((script) => this.#breakpoints.add(script));
    inspector.onPause((pause) => this.#paused(pause));
    inspector.post("Debugger.enable");
    inspector.post("Debugger.setBlackboxPatterns", { patterns: NOT_TYPED, skipAnonymous: true });
  }

  /** Whether the user wants to stop at any exception. */
  get watchesExceptions(): boolean {
    return this.#exceptions !== "none";
  }

  /** Whether the user has asked for a pause that has not come yet. */
  get wantsPause(): boolean {
    return this.#wantsPause;
  }

  readonly commands: DebugCommands = {
    configure: ({ prefix, sources, exceptions }) => {
      this.#origins.prefix = prefix;
      this.#exceptions = exceptions;
      this.#inspector.post("Debugger.setPauseOnExceptions", { state: exceptions });
      return this.#breakpoints.set(sources);
    },
    disconnect: () => {
      this.stopSeeking();
      this.#held = undefined;
      this.#inspector.post("Debugger.disable");
      // A session that is closed in one of its own listeners is freed while V8 is still using it.
      setImmediate(() => this.#inspector.close());
    },
    pause: () => {
      if (this.#held) return;
      this.#setWantsPause(true);
    },
    resume: (step) => this.#resume(step),
    stackTrace: () => this.#view.stackTrace(),
    scopes: (frame) => this.#view.scopes(frame),
    variables: ({ reference, start, count }) => this.#view.variables(reference, start, count),
    globals: () => this.#view.globals(),
    evaluate: ({ code, frame }) => this.#view.evaluate(code, frame),
    setVariable: ({ reference, name, code }) => this.#view.setVariable(reference, name, code),
    copyToGlobals: ({ from, to, frame }) => this.#view.copyToGlobals(from, to, frame),
    source: (path) => {
      const text = this.#origins.texts.get(path);
      if (text === undefined) throw new Error(`The debugger has not stopped in ${path}.`);
      return text;
    },
  };

  /** Gives up a step or a pause that is under way. */
  stopSeeking(): void {
    this.#stepping = undefined;
    this.#breakpoints.catchReturnTo();
    this.#setWantsPause(false);
  }

  #setWantsPause(wanted: boolean): void {
    if (wanted !== this.#wantsPause) this.#breakpoints.breakEverywhere(wanted);
    this.#wantsPause = wanted;
  }

  #holds(condition: () => [unknown] | undefined): boolean {
    this.#machine.beforeDebugCode("");
    try {
      return Boolean(condition()?.[0]);
    } catch (error) {
      warn(`The breakpoint's condition failed with ${summarize(error)}`);
      return true;
    }
  }

  #paused(pause: Debugger.PausedEventDataType): void {
    // Saving and restoring call the user's functions, and have pauses of their own.
    if (!canStop()) return this.#stepping && this.#move("stepOut");
    enterUninterruptible(() => {
      const owners = pause.callFrames.map(({ location }) =>
        this.#breakpoints.ownerOf(location.scriptId),
      );
      const above = owners.slice(0, Math.max(owners.indexOf("user"), 0));
      // The watchdog's pause comes between two instructions, where V8 cannot end the code cleanly.
      const canEnd = !this.#wantsPause || !!pause.hitBreakpoints?.length;
      if (isInterruptPending()) return this.#interrupt(canEnd && owners[0] === "user");
      const frames = typedFrames(pause.callFrames, this.#breakpoints, this.#origins);
      const thrown = /^(?:exception|promiseRejection)$/.test(pause.reason)
        ? (pause.data as Thrown)
        : undefined;
      const reason = thrown ? this.#judgeThrow(thrown, above) : this.#judge(pause, frames, above);
      if (reason && frames.length > 0)
        this.#hold(reason, { frames, exception: thrown }, canEnd && above.length === 0);
    });
  }

  /** `above` has the owners of the calls above the user's innermost. */
  #judgeThrow(thrown: Thrown, above: Owner[]): "exception" | void {
    if (this.#exceptions === "none" || /^_?Interrupted$/.test(thrown.className ?? "")) return;
    // V8 leaves out what a package throws and catches, unless the throw is in Node's code.
    const isPrivate = above[0] === "node" && above.some((owner) => owner !== "node");
    if (thrown.uncaught || !isPrivate) return "exception";
  }

  /** Returns why the user should see this pause, or else lets the program go on. */
  #judge(
    pause: Debugger.PausedEventDataType,
    frames: Frame[],
    above: Owner[],
  ): Stopped["reason"] | void {
    const [top] = frames;
    if (!top) return void (this.#stepping = undefined);
    if (this.#wantsPause) {
      // A package that spins is shown at the user's call to it.
      const isFit = top.isInnermost ? top.isTypedStop : !above.includes("kernel");
      return isFit ? "pause" : undefined;
    }
    const atBreakpoint =
      this.#breakpoints.includesAny(pause.hitBreakpoints) ||
      (top.isInnermost && top.script.isDebuggerStatement(top.raw.location));
    const move = this.#stepping?.next(frames, atBreakpoint);
    if (move) return this.#step(move, frames);
    if (atBreakpoint) return "breakpoint";
    if (this.#stepping) return "step";
  }

  #hold(reason: Stopped["reason"], pause: Pause, canEnd: boolean): void {
    const { frames, exception } = pause;
    this.stopSeeking();
    this.#held = frames;
    this.#view.show(pause);
    const text = exception && summarize(this.#inspector.valueOf(exception));
    send({ kind: "debugStopped", stopped: { reason, text } });
    while (this.#held) if (!this.#serveNext()) this.#interrupt(canEnd);
    this.#view.show();
    send({ kind: "debugStopped" });
  }

  #resume(step: Step | null): void {
    if (!this.#held) throw new Error("The program is not paused.");
    this.#stepping = step ? new Stepping(step, this.#held) : undefined;
    if (this.#stepping) this.#step(this.#stepping.first, this.#held);
    else this.#move("resume");
    this.#held = undefined;
  }

  /**
   * V8 loses a step at a `yield` that is never resumed, and a step out of a `finally` block that
   * runs after a `return`, as some of Node's do. So breakpoints wait where the program comes back.
   */
  #step(move: Move, [top, caller]: Frame[]): void {
    const isLeavingOthers = !top.isInnermost && move === "stepOut";
    const mayYield = top.isInnermost && top.script.isInGenerator(top.raw.location);
    const back = isLeavingOthers ? top : mayYield ? caller : undefined;
    this.#breakpoints.catchReturnTo(back?.raw.functionLocation);
    this.#move(move);
  }

  #move(move: Move | "resume"): void {
    this.#inspector.post(`Debugger.${move}`);
  }

  /**
   * Ends the paused code where it stands. If it cannot end here, it ends at the user's next line,
   * or by the watchdog.
   */
  #interrupt(canEnd: boolean): void {
    this.stopSeeking();
    this.#held = undefined;
    if (!canEnd) return this.#setWantsPause(true);
    prepareTermination();
    this.#inspector.post("Debugger.resume", { terminateOnResume: true });
  }
}

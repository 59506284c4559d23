/** The runtime's half of the debugger. `docs/debugger.md` says how it works. */
import { messageOf } from "../../api/values";
import type { DebugRequest } from "../../channel/debug";
import { type Incoming, putBack, send, takeMessage } from "../channel";
import type { Launch } from "../execution/evaluate";
import { canStop, debugRequests, enterUninterruptible, isInterruptHandled } from "../interrupts";
import { type DebuggerHost, DebugSession } from "./session";

/** Serves the kernel's debug requests. While the debugger is off it holds nothing, and V8 knows of no debugger. */
export class RuntimeDebugger {
  readonly #host: DebuggerHost;
  #session: DebugSession | undefined;

  /** Create it before the time machine, to which the global that it adds must not be a variable. */
  constructor(host: DebuggerHost) {
    this.#host = host;
    debugRequests.expose(() => this.#serveWaiting());
  }

  /** Answers a request at once. Call it while uninterruptible. */
  serve(id: number, { command, params }: DebugRequest): void {
    debugRequests.noteServed();
    try {
      this.#session ??= new DebugSession(this.#host, () => this.#serveNext());
      const result = this.#session.commands[command](params as never);
      if (command === "disconnect") this.#session = undefined;
      send({ kind: "reply", id, result }, false);
    } catch (error) {
      send({ kind: "reply", id, error: messageOf(error) }, false);
    }
  }

  /**
   * Serves the requests that wait, in the middle of code that holds the event loop. The watchdog calls
   * it. Returns whether the watchdog should pause that code.
   */
  #serveWaiting(): boolean {
    if (!canStop()) return false;
    enterUninterruptible(() => {
      while (debugRequests.areWaiting()) this.#serveMessage(takeMessage(isDebugRequest));
    });
    return this.#session?.wantsPause ?? false;
  }

  readonly launch: Launch = (run) => (this.#session?.watchesExceptions ? asUncaught(run) : run());

  /** Call it at the end of a cell and at an interrupt, so that a step or a pause under way stops no later code. */
  stopSeeking(): void {
    this.#session?.stopSeeking();
  }

  #serveNext(): boolean {
    const message = takeMessage((next) => next.kind === "interrupt" || isDebugRequest(next));
    if (message.kind === "request") this.#serveMessage(message);
    // An evaluation has already acted on this interrupt.
    else if (isInterruptHandled(message.count))
      send({ kind: "interrupted", count: message.count }, false);
    else {
      putBack(message);
      return false;
    }
    return true;
  }

  #serveMessage(message: Incoming): void {
    if (message.kind === "request") this.serve(message.id, message.params as DebugRequest);
  }
}

function isDebugRequest(message: Incoming): boolean {
  return message.kind === "request" && message.method === "debug";
}

/**
 * Runs code so that V8 calls its errors uncaught, though the kernel catches them all. V8 looks for a
 * handler on the stack and along the promises, so the stack is fresh and the handler comes late.
 */
function asUncaught<T>(run: () => T): Promise<T> {
  return new Promise((resolve) => {
    const ran = Promise.resolve().then(run);
    const after: Promise<T> = ran.finally(() => resolve(after));
  });
}

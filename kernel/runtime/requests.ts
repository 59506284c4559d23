import { messageOf } from "../api/values";
import type { JobEnd } from "../channel/job-messages";
import type { DebugRequest } from "../channel/debug";
import type { Answer, Execution, Handlers } from "../channel/messages";
import type { Requests } from "../channel/messages";
import { isComplete } from "../compile";
import { createContext, runIn } from "./execution/causes";
import { CellRun } from "./execution/cell";
import { halt, send, type Incoming } from "./channel";
import { claimInterrupt, uninterruptible, enterUninterruptible, terminations } from "./interrupts";
import { runJob } from "./jobs/run-job";
import { parseSpecial } from "./magics";
import { editingFor } from "./execution/run-source";
import type { Workspace } from "./workspace";

type Plain = Omit<Requests, "execute" | "debug">;

function createHandlers(workspace: Workspace): Handlers<Plain> {
  const { machine } = workspace.host;
  return {
    complete: async ({ code, cursor }) => ({
      ...(await editingFor(workspace).complete(code, cursor)),
    }),
    inspect: async ({ code, cursor, detail }) => ({
      ...(await editingFor(workspace).inspect(code, cursor, detail)),
    }),
    isComplete: ({ code }) => ({
      ...uninterruptible(() => isComplete(parseSpecial(code)?.code ?? code)),
    }),
    comm: ({ cause, event }) =>
      runIn(createContext(cause, false), () => workspace.comms.receive(event)),
    rewind: ({ ref, options }) => machine.rewind(ref, options),
    undo: () => machine.undo(),
    resume: ({ ref }) => machine.resume(ref),
    recover({ variables }) {
      workspace.transcript.inherit();
      workspace.transcript.inputs();
      return variables ? machine.recover() : null;
    },
    jobEnded: (report) => workspace.jobs.ended(report),
    sweepEnded: (id) => workspace.jobs.sweepEnded(id),
    runJob: (spec) => runJob(workspace, spec),
    saveUnsaved: () => machine.saveUnsaved(),
    exit: () => process.exit(0),
  };
}

/** Returns the function that takes the kernel's messages. It must be called while uninterruptible. */
export function createDispatcher(workspace: Workspace): (message: Incoming) => void {
  const handlers = createHandlers(workspace);
  /** Requests other than cells that have no reply yet, each with the terminations before it. */
  const unanswered = new Map<number, number>();
  let cell: CellRun | undefined;
  let terminationsSeen = 0;

  function reply(id: number, answer: Answer): void {
    try {
      send({ kind: "reply", id, ...answer });
    } catch (error) {
      send({ kind: "reply", id, error: messageOf(error) });
    }
  }

  function settle(id: number, answer: Answer): void {
    enterUninterruptible(() => unanswered.delete(id) && reply(id, answer));
  }

  async function serve(id: number, method: keyof Plain, params: unknown): Promise<void> {
    unanswered.set(id, terminations());
    // Makes what follows interruptible, as a handler may run user code.
    await undefined;
    let result: unknown;
    try {
      result = await handlers[method](params as never);
      settle(id, { result });
    } catch (error) {
      settle(id, { error: messageOf(error) });
    }
    if (method === "runJob" && !(result as JobEnd | undefined)?.reusable) halt();
  }

  function interrupt(count: number): void {
    terminationsSeen = terminations();
    const wanted = claimInterrupt(count);
    send({ kind: "interrupted", count }, false);
    for (const [id, before] of unanswered) {
      if (terminations() === before) continue;
      workspace.jobs.abandonPendingResults();
      settle(id, { error: "The request was interrupted." });
    }
    workspace.debugger.stopSeeking();
    if (wanted) cell?.interrupt();
  }

  return (message) => {
    if (message.kind === "interrupt") {
      // Ticks and immediates may be about to spin, so the interrupt stays pending until the loop turns.
      if (!cell && terminations() === terminationsSeen) interrupt(message.count);
      else setImmediate(enterUninterruptible, () => interrupt(message.count));
      return;
    }
    const { id, method, params } = message;
    if (method === "debug") return workspace.debugger.serve(id, params as DebugRequest);
    if (method !== "execute") return void serve(id, method, params);
    cell = new CellRun(workspace, params as Execution, (result) => {
      cell = undefined;
      workspace.debugger.stopSeeking();
      reply(id, { result });
    });
    cell.start();
  };
}

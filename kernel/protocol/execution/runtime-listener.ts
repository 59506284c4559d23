/** What the kernel does with all that a runtime says or asks. */
import type { Listener } from "../../channel/child";
import type { Calls, Handlers, News } from "../../channel/messages";
import { progressBundle } from "../../api/progress-bar";
import type { Registry } from "../../jobs";
import type { StoredCheckpoint } from "../../store";
import type { Keeper } from "../keeping/keeper";
import type { DebugAdapter } from "../debugger/adapter";
import type { Comms } from "../rpc/comms";
import type { LiveSettings } from "../settings";
import type { Pacer } from "../transport/pacer";
import type { Sockets } from "../transport/sockets";
import type { Cells } from "./cells";
import type { Inputs } from "./inputs";
import type { Outputs } from "./outputs";
import type { Supervisor } from "./supervisor";

/** The parts that a runtime's news and calls go to. */
export interface ListenerHost {
  readonly inputs: Inputs;
  readonly outputs: Outputs;
  readonly keeper: Pick<Keeper, "flush" | "addSecret">;
  readonly pacer: Pick<Pacer, "room">;
  readonly supervisor: Pick<Supervisor, "isAboutToStop">;
  readonly settings: LiveSettings;
  readonly jobs: Registry;
  readonly cells: Pick<Cells, "running" | "ask" | "whyUnsaved" | "whyMissing" | "noteUnsaved">;
  readonly comms: Pick<Comms, "addTarget" | "emit">;
  readonly debugger: Pick<DebugAdapter, "setStopped">;
  readonly sockets: Pick<Sockets, "verbose">;
  historyChanged(added?: StoredCheckpoint | null): void;
  /** Gives every runtime the values that it mirrors. */
  share(): void;
}

/** The kernel's answers to the calls of any runtime, a job's included. */
export function createCalls(host: ListenerHost): Handlers<Calls> {
  return {
    catchUp: () => undefined,
    awaitRoom: () => host.pacer.room(),
    isShuttingDown: () => host.supervisor.isAboutToStop(),
    saveOutputs: () => host.keeper.flush(),
    transcript: () => host.inputs.transcript(),
    whyUnsaved: (cell) => host.cells.whyUnsaved(cell),
    whyMissing: (cell) => host.cells.whyMissing(cell),
    changeSettings: (change) => host.settings.change(change),
    setMaxOutput(bytes) {
      host.settings.maxOutput = bytes;
      host.share();
    },
    setVerbose(on) {
      host.sockets.verbose = on;
    },
    input: ({ cause, prompt, password }) => host.cells.ask(cause, prompt, password),
    startJob: (launch) => host.jobs.submit(launch),
    startSweep: (launch) => host.jobs.submitSweep(launch),
    cancelJob: (key) => host.jobs.cancel(key),
    retryJob: ({ key, ...from }) => host.jobs.retry(key, from),
    job: (key) => host.jobs.report(key),
    jobLog: (key) => host.jobs.log(key),
    sweep: ({ id, since }) => host.jobs.reportSweep(id, since),
    listJobs: (kind) => host.jobs.identities(kind),
    jobCells: () => host.jobs.cells(),
    // A job's runner takes this call in the kernel's place.
    jobCheckpoint: () => false,
  };
}

/** The listener for the notebook's runtime. */
export function createRuntimeListener(host: ListenerHost): Listener {
  const { outputs } = host;

  function news(news: News): void {
    if (news.kind === "historyChanged") return host.historyChanged(news.added);
    if (news.kind === "unsaved") return host.cells.noteUnsaved(news.cell, news.reason);
    if (news.kind === "secret") return host.keeper.addSecret(news.text);
    if (news.kind === "debugStopped") return host.debugger.setStopped(news.stopped);
    if (news.kind === "commTarget") return host.comms.addTarget(news.name);
    const origin = outputs.origin(news.cause);
    switch (news.kind) {
      case "stream":
        if (news.uncapped) outputs.notice(origin, news.name, news.text);
        else outputs.stream(origin, news.name, news.text);
        return;
      case "publish":
        if (news.type === "execute_result" && host.cells.running?.numbered) {
          host.inputs.setOutput(origin.cell, news.content.data);
        }
        return outputs.show(origin, news.type, news.content);
      case "progress": {
        const { fraction, text } = news.progress;
        return outputs.redraw(origin, "progress", progressBundle(fraction, text));
      }
      case "comm":
        return host.comms.emit(origin.parent, news.event);
    }
  }

  return {
    calls: createCalls(host),
    news,
    raw: (name, text) => outputs.stream(host.cells.running?.origin ?? outputs.latest, name, text),
  };
}

import type { JobHost, Registry } from "../jobs";
import { type StoredCheckpoint, toCheckpoint } from "../store";
import type { Cells } from "./execution/cells";
import type { Inputs } from "./execution/inputs";
import type { RequestOrigin, Outputs } from "./execution/outputs";
import type { Supervisor } from "./execution/supervisor";
import type { Keeper } from "./keeping/keeper";
import type { Comms } from "./rpc/comms";
import type { LiveSettings } from "./settings";
import type { Storage } from "./storage/storage";
import { announce, log } from "./terminal";

/** The parts that show a job, save it and tell of it. */
export interface JobHostParts {
  readonly inputs: Inputs;
  readonly outputs: Outputs;
  readonly settings: LiveSettings;
  readonly storage: Storage;
  readonly jobs: Pick<Registry, "list">;
  readonly keeper: Pick<Keeper, "attach" | "hideSecrets">;
  readonly cells: Pick<Cells, "running" | "noteUnsaved">;
  readonly comms: Pick<Comms, "notify">;
  readonly supervisor: Pick<Supervisor, "request">;
  historyChanged(added?: StoredCheckpoint | null): void;
  afterSave(origin: RequestOrigin): void;
}

/** What the job registry needs from the kernel process. */
export function createJobHost(parts: JobHostParts): JobHost {
  const { outputs, storage, settings } = parts;
  return {
    run: storage.run,
    history: () => storage.history,
    settings: () => settings.values,
    sourceOf: (cell) => ({ ...parts.inputs.source(cell), run: storage.run }),
    cellOf(cause) {
      const { id, cell } = cause;
      const origin = outputs.origin(id);
      return {
        cause,
        isRunning: () => parts.cells.running?.origin === origin,
        print: (name, text) => outputs.stream(origin, name, text),
        notice: (name, text) => outputs.notice(origin, name, text),
        show(type, content) {
          if (type === "execute_result") parts.inputs.setOutput(cell, content.data);
          outputs.show(origin, type, content);
        },
        draw: (name, { data, metadata }) => outputs.redraw(origin, name, data, metadata),
        relay: (name, { data, metadata }) => outputs.relay(origin, name, data, metadata),
        unsaved: (reason) => parts.cells.noteUnsaved(cell, reason),
      };
    },
    hideSecrets: (text) => parts.keeper.hideSecrets(text),
    announce,
    report: log,
    warn: (text) => outputs.warn(outputs.latest, text),
    changed(notice) {
      outputs.flush();
      parts.comms.notify("jobs.changed", () => ({ ...parts.jobs.list(), notice }));
    },
    saved(checkpoints, onlyAdded, cell) {
      for (const checkpoint of checkpoints) {
        storage.grew(checkpoint);
        if (checkpoint.run !== storage.run || checkpoint.cell === null) continue;
        parts.cells.noteUnsaved(checkpoint.cell, undefined);
        parts.keeper.attach(checkpoint);
      }
      const added = () => ({ head: storage.head(), added: checkpoints.map(toCheckpoint) });
      if (onlyAdded) parts.comms.notify("history.changed", added);
      else parts.historyChanged();
      // Before the first cell, a notice about the history would have nowhere to show.
      if (parts.inputs.count > 0)
        parts.afterSave(cell ? outputs.origin(cell.cause.id) : outputs.latest);
    },
    historyChanged: (added) => parts.historyChanged(added),
    deliver: (report) => parts.supervisor.request("jobEnded", report),
    // Nothing waits for the sweep in a runtime that has died.
    sweepEnded: (id) => void parts.supervisor.request("sweepEnded", id).catch(() => undefined),
    released: () => storage.settle(),
  };
}

import type { JobHost, Registry } from "../jobs";
import type { StoredCheckpoint } from "../store";
import type { Cells } from "./execution/cells";
import type { Inputs } from "./execution/inputs";
import type { Origin, Outputs } from "./execution/outputs";
import type { Supervisor } from "./execution/supervisor";
import type { Comms } from "./rpc/comms";
import type { LiveSettings } from "./settings";
import type { Storage } from "./storage/storage";
import { announce } from "./terminal";

/** The parts that show a job, save it and tell of it. */
export interface JobHostParts {
  readonly inputs: Inputs;
  readonly outputs: Outputs;
  readonly settings: LiveSettings;
  readonly storage: Storage;
  readonly jobs: Pick<Registry, "rows">;
  readonly cells: Pick<Cells, "running" | "noteUnsaved">;
  readonly comms: Pick<Comms, "notify">;
  readonly supervisor: Pick<Supervisor, "request">;
  historyChanged(added?: StoredCheckpoint | null): void;
  afterSave(origin: Origin): void;
}

/** Ties the job registry to the notebook. */
export function createJobHost(parts: JobHostParts): JobHost {
  const { outputs, storage, settings } = parts;
  return {
    run: storage.run,
    history: () => storage.history,
    settings: () => settings.values,
    cellOf({ id, cell }) {
      const origin = outputs.origin(id);
      return {
        ...parts.inputs.source(cell),
        run: storage.run,
        isRunning: () => parts.cells.running?.origin === origin,
        print: (name, text) => outputs.stream(origin, name, text),
        notice: (name, text) => outputs.notice(origin, name, text),
        show(type, content) {
          if (type === "execute_result") parts.inputs.setOutput(cell, content.data);
          outputs.show(origin, type, content);
        },
        drawCard: ({ data, metadata }) => outputs.redraw(origin, "job", data, metadata),
        unsaved: (reason) => parts.cells.noteUnsaved(cell, reason),
        saved(checkpoint) {
          parts.cells.noteUnsaved(cell, undefined);
          storage.grew(checkpoint);
          // The checkpoint of the job's cell has gone or changed, so clients must list them again.
          parts.historyChanged();
          parts.afterSave(origin);
        },
      };
    },
    announce,
    changed(notice) {
      outputs.flush();
      parts.comms.notify("jobs.changed", () => ({ jobs: parts.jobs.rows(), notice }));
    },
    historyChanged: (added) => parts.historyChanged(added),
    deliver: (report) => parts.supervisor.request("jobEnded", report),
    released: () => storage.settle(),
  };
}

import type { JobHost } from "../jobs";
import type { Kernel } from "./kernel";
import { announce } from "./terminal";

/** Ties the job registry to the notebook. */
export function createJobHost(kernel: Kernel): JobHost {
  const { outputs, storage, settings } = kernel;
  return {
    run: storage.run,
    history: () => storage.history,
    settings: () => settings.values,
    cellOf({ id, cell }) {
      const origin = outputs.origin(id);
      return {
        ...kernel.inputs.source(cell),
        run: storage.run,
        isRunning: () => kernel.cells.running?.origin === origin,
        print: (name, text) => outputs.stream(origin, name, text),
        notice: (name, text) => outputs.notice(origin, name, text),
        show(type, content) {
          if (type === "execute_result") kernel.inputs.setOutput(cell, content.data);
          outputs.show(origin, type, content);
        },
        drawCard: ({ data, metadata }) => outputs.redraw(origin, "job", data, metadata),
        saved(checkpoint) {
          storage.grew(checkpoint);
          // The checkpoint of the job's cell has gone or changed, so clients must list them again.
          kernel.historyChanged();
          kernel.afterSave(origin);
        },
      };
    },
    announce,
    changed(notice) {
      outputs.flush();
      kernel.comms.notify("jobs.changed", () => ({ jobs: kernel.jobs.rows(), notice }));
    },
    historyChanged: (added) => kernel.historyChanged(added),
    deliver: (report) => kernel.supervisor.request("jobEnded", report),
    released: () => storage.settle(),
  };
}

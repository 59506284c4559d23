import type { ICodeCellModel } from "@jupyterlab/cells";
import type { Checkpoint } from "../../kernel/api";
import { coalesce } from "../coalesce";
import { isCode } from "../model/cells/cells";
import type { Machine } from "../model/machine";
import { goesOn, missedRun } from "../model/cells/missed";
import { show, showRun } from "./show-run";

/**
 * A kernel's output reaches only the page that ran the cell. This fills in what cells showed after
 * their page was closed, and what they still show now that this page is open.
 */
export function fillMissedOutput(machine: Machine): void {
  const { client, context, executions, links } = machine;
  /** When the file was last saved before this page opened it. */
  let savedAt: number | undefined;
  const checked = new Set<string>();
  const filled = new Set<string>();
  let queue = Promise.resolve();

  const fill = async (cell: ICodeCellModel, run: Checkpoint, since: number): Promise<void> => {
    const isLeftAlone = (): boolean => !cell.isDisposed && !executions.lastRequest(cell.id);
    if (!isLeftAlone()) return;
    if (!filled.has(run.id) && missedRun(cell, run, since)) {
      await showRun(machine, cell, run);
      filled.add(run.id);
    } else if (run.run === client.run && links.shownBy(cell) === run) {
      const { outputs } = await client.request("history.show", { ref: run.id });
      if (!isLeftAlone() || cell.executionCount !== run.cell) return;
      if (goesOn(cell.outputs.toJSON(), outputs))
        show(cell, { outputs, trusted: true, count: run.cell });
    }
  };

  const update = coalesce(() => {
    const since = savedAt;
    if (!machine.isReady || since === undefined) return;
    for (const cell of [...context.model.cells].filter(isCode)) {
      const run = links.runsOf(cell).at(-1);
      if (!run || checked.has(run.id) || executions.lastRequest(cell.id) !== undefined) continue;
      checked.add(run.id);
      // A job's card looks after its cell, and so does a page that is open beside this one.
      if (run.job || machine.startedJob(run) || executions.isFromOpenPage(run.request)) continue;
      // If the kernel goes away, the next one is asked.
      const retry = (): void => void checked.delete(run.id);
      queue = queue.then(() => fill(cell, run, since)).catch(retry);
    }
  });
  machine.history.changed.connect(update);
  client.notified.connect((_, { method, params }) => {
    if (method !== "outputs.changed") return;
    for (const id of params.checkpoints) checked.delete(id);
    update();
  });
  void context.ready.then(() => {
    savedAt = Date.parse(context.contentsModel?.last_modified ?? "");
    update();
  });
}

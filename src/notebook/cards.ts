import { isCodeCellModel, type ICodeCellModel } from "@jupyterlab/cells";
import type { PartialJSONObject } from "@lumino/coreutils";
import type { JobRow } from "../../kernel/api";
import { card, type CardState, type OpenCard } from "../../kernel/api/card";
import { coalesce } from "../coalesce";
import type { Machine } from "../model/machine";

const TICK_MS = 1000;

/**
 * The kernel's updates to a job's card reach only the page that ran the cell, and only until a
 * restart. This keeps every other card true: after a reload, in a second tab, and from an earlier run.
 */
export function adoptCards(machine: Machine): void {
  let timer: number | undefined;
  const update = coalesce(() => {
    window.clearTimeout(timer);
    if (!machine.isReady) return;
    const states = [...machine.context.model.cells]
      .filter(isCodeCellModel)
      .map((cell) => redraw(machine, cell));
    if (states.includes("running")) timer = window.setTimeout(update, TICK_MS);
  });
  machine.changed.connect(update);
  void machine.context.ready.then(update);
}

/** Returns the status on the cell's card, if that is one for this page to draw. */
function redraw(machine: Machine, cell: ICodeCellModel): CardState["status"] | undefined {
  const { outputs } = cell;
  for (let index = 0; index < outputs.length; index++) {
    const shown = outputs.get(index);
    const open = shown.metadata.timemachine as OpenCard | undefined;
    const job = open && jobOf(machine, cell, open);
    if (!job) continue;
    const { data, metadata } = card(job, open);
    if (data["text/plain"] === shown.data["text/plain"]) return job.status;
    outputs.set(index, { output_type: "display_data", data, metadata } as never);
    if (job.checkpoint) void showResult(machine, cell, job.checkpoint);
    return job.status;
  }
  return undefined;
}

function jobOf(
  { client, executions, history, jobs, earlier }: Machine,
  cell: ICodeCellModel,
  open: OpenCard,
): (CardState & Pick<JobRow, "checkpoint">) | undefined {
  if (open.run === client.run) {
    const isOwn = executions.lastRequest(cell.id) === open.request;
    return isOwn ? undefined : jobs.find((job) => job.cell === open.cell);
  }
  // Its result stays in the sidebar, which shows what comes from a file as untrusted.
  const listed = earlier.find(({ run, cell }) => run === open.run && cell === open.cell);
  if (listed) return { ...listed, checkpoint: null };
  const end = history.checkpoints.findLast(({ job, request }) => job && request === open.request);
  const status = end?.status === "ok" ? "done" : end?.status === "error" ? "failed" : "cancelled";
  const untimed = { progress: null, started: null, ended: null };
  return { ...untimed, cell: Number(open.cell), status, checkpoint: null };
}

async function showResult({ client }: Machine, cell: ICodeCellModel, ref: string): Promise<void> {
  const shown = await client.request("history.show", { ref }).catch(() => undefined);
  if (!shown?.display || cell.isDisposed || cell.executionCount !== shown.checkpoint.cell) return;
  // In a shared document, another page may have got there first.
  if (cell.outputs.toJSON().some(({ output_type: type }) => /result|error/.test(type))) return;
  cell.outputs.add({
    output_type: "execute_result",
    execution_count: shown.checkpoint.cell,
    data: shown.display as PartialJSONObject,
    metadata: {},
  });
}

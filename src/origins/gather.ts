import { PathExt } from "@jupyterlab/coreutils";
import { UUID } from "@lumino/coreutils";
import type { Checkpoint } from "../../kernel/api";
import type { PastCell } from "../model/cells/layout";
import type { Machine } from "../model/machine";
import { openNotebook, writeNotebook } from "../versions/new-notebook";
import type { Workbench } from "../workbench";

/** Opens a new notebook of the cells that made a variable, with their outputs. It runs none of them. */
export async function gather(
  workbench: Workbench,
  machine: Machine,
  checkpoint: Checkpoint,
  name: string,
): Promise<void> {
  const { checkpoints } = await machine.client.request("history.origin", {
    name,
    ref: checkpoint.id,
  });
  const source = workbench.trans.__(
    "The cells that made %1 in %2, in the order in which they ran.",
    ...[name, PathExt.basename(machine.path)].map(asMarkdownCode),
  );
  const cells: PastCell[] = [
    { id: UUID.uuid4(), type: "markdown", source },
    // One cell may have run several times, so each run gets an id of its own.
    ...checkpoints.map((run): PastCell => {
      const kept = run.cell === null ? undefined : run;
      return { id: UUID.uuid4(), type: "code", source: run.code, run: kept };
    }),
  ];
  await openNotebook(workbench, await writeNotebook(workbench, machine, name, cells));
}

function asMarkdownCode(text: string): string {
  return `\`${text.replace(/[`\r\n]/g, " ")}\``;
}

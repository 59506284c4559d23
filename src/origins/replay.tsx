import { Notification } from "@jupyterlab/apputils";
import * as React from "react";
import { formatSeconds, listNames } from "../format";
import type { Machine } from "../model/machine";
import { REPORT_TIME, whileWaiting } from "../notebook/notices";
import { Hint } from "../views/parts";
import { askWithView } from "../views/view-dialog";
import type { Workbench } from "../workbench";
import { CellList } from "./cell-list";

/** Lists the cells that would make these variables again, and runs them if the user agrees. */
export async function replay(
  workbench: Workbench,
  machine: Machine,
  names: string[],
): Promise<void> {
  const { trans } = workbench;
  const { client, history } = machine;
  const listed = listNames(names, trans, 5);
  const { cells, warning } = await client.request("history.replay", { names, dryRun: true });
  const head = history.head;
  const seconds = cells.reduce((sum, cell) => sum + (cell.seconds ?? 0), 0);
  const agreed = await askWithView(workbench, {
    title: trans.__("Make %1 again?", listed),
    accept: { label: trans._n("Run %1 Cell", "Run %1 Cells", cells.length), answer: true },
    view: () => (
      <>
        <Hint>
          {trans.__(
            "This code runs again on its saved inputs, which took %1 before. Whatever it writes to files or sends over the network happens again too. No other variable changes.",
            formatSeconds(seconds),
          )}
        </Hint>
        {warning && <Hint>{warning}</Hint>}
        <CellList machine={machine} checkpoints={cells} />
      </>
    ),
  });
  if (!agreed) return;
  // Cells that ran while the question was open may have changed which cells are needed.
  if (history.head !== head) return replay(workbench, machine, names);

  const interrupt = (): void => void machine.context.sessionContext.session?.kernel?.interrupt();
  const { differs, warning: doubt } = await whileWaiting(
    client.request("history.replay", { names }),
    trans.__("Making %1 again…", listed),
    [{ label: trans.__("Interrupt"), callback: interrupt }],
  );
  if (differs.length === 0 && doubt) {
    Notification.warning(trans.__("Made %1 again. %2", listed, doubt), { autoClose: false });
  } else if (differs.length === 0) {
    Notification.success(trans.__("Made %1 again.", listed), { autoClose: REPORT_TIME });
  } else {
    const others = listNames(differs, trans);
    const message = trans.__(
      "Made %1 again, but maybe not as before: %2 came out differently.",
      listed,
      others,
    );
    Notification.warning(message, { autoClose: false });
  }
}

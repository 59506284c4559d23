import * as React from "react";
import type { JobRow, SweepRow } from "../../kernel/api";
import { CommandIDs } from "../commands/ids";
import { listNames } from "../format";
import type { Machine } from "../model/machine";
import { useWorkbench } from "../views/hooks";
import { TextAction } from "../views/parts";
import { canRetry, canTake, isUnderWay } from "./commands";

/** The notebook that an output is in. */
export interface Place {
  machine: Machine;
  /** Its widget's id. */
  notebook: string;
}

/** The buttons of a job's card, or of a sweep's table. */
export function Actions({
  work,
  machine,
  notebook,
}: Place & { work: JobRow | SweepRow }): React.ReactElement {
  const { trans } = useWorkbench();
  const args = { id: work.id, notebook };
  const retry =
    "counts" in work
      ? trans.__("Run again each trial that failed or was cancelled")
      : trans.__("Run the job again, from its last checkpoint if it has one");
  return (
    <span className="jp-TimeMachine-jobActions">
      {isUnderWay(work) && (
        <TextAction quiet command={CommandIDs.cancelJob} args={args}>
          {trans.__("Cancel")}
        </TextAction>
      )}
      {canRetry(work) && (
        <TextAction quiet command={CommandIDs.retryJob} args={args} title={retry}>
          {trans.__("Retry")}
        </TextAction>
      )}
      {"made" in work && canTake(work, machine) && (
        <TextAction
          quiet
          command={CommandIDs.takeVariables}
          args={args}
          title={trans.__(
            "Bring %1 here. All other variables stay as they are.",
            listNames(work.made, trans, 8),
          )}
        >
          {trans.__("Take its variables")}
        </TextAction>
      )}
    </span>
  );
}

import * as React from "react";
import type { Checkpoint } from "../../kernel/api";
import { CommandIDs } from "../commands/ids";
import type { Machine } from "../model/machine";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered, IconAction, TextAction } from "../views/parts";
import { CellList } from "./cell-list";

interface Props {
  machine: Machine;
  checkpoint: Checkpoint;
  name: string;
}

/** The cells that made a variable what it was at a checkpoint, oldest first. */
export function Origin({ machine, checkpoint, name }: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const answer = useAnswer(
    () => machine.client.request("history.origin", { name, ref: checkpoint.id }),
    [],
  );
  return (
    <Answered answer={answer}>
      {({ checkpoints }) => (
        <>
          <div className="jp-TimeMachine-line jp-TimeMachine-strip">
            <span className="jp-TimeMachine-fill">
              {trans._n(
                "%1 cell made %2.",
                "%1 cells made %2, in this order.",
                checkpoints.length,
                name,
              )}
            </span>
            <TextAction command={CommandIDs.gatherOrigin} args={{ id: checkpoint.id, name }}>
              {trans.__("Gather into New Notebook")}
            </TextAction>
          </div>
          <div className="jp-TimeMachine-scroll">
            <CellList
              {...{ machine, checkpoints }}
              actions={({ id }) => <IconAction command={CommandIDs.revealCell} args={{ id }} />}
            />
          </div>
        </>
      )}
    </Answered>
  );
}

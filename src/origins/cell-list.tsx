import * as React from "react";
import type { Checkpoint } from "../../kernel/api";
import { formatSeconds, listNames } from "../format";
import type { Machine } from "../model/machine";
import { Code } from "../views/content";
import { useWorkbench } from "../views/hooks";
import { Change, CHANGE_KINDS, List } from "../views/parts";

/** More names than these never fit on a line. */
const NAMES_SHOWN = 8;

interface Props {
  machine: Machine;
  checkpoints: Checkpoint[];
  /** Buttons for each cell. */
  actions?(checkpoint: Checkpoint): React.ReactNode;
}

/** The cells of some checkpoints, each with its code and with what it read and changed. */
export function CellList({ machine, checkpoints, actions }: Props): React.ReactElement {
  const { trans } = useWorkbench();
  return (
    <List items={checkpoints}>
      {(checkpoint) => {
        const { id, code, reads, changes, seconds } = checkpoint;
        return (
          <li key={id} className="jp-TimeMachine-step">
            <div className="jp-TimeMachine-line">
              <strong>{machine.history.nameOf(checkpoint)}</strong>
              <span className="jp-TimeMachine-fill jp-mod-minor">
                {CHANGE_KINDS.flatMap((kind) =>
                  changes[kind]
                    .slice(0, NAMES_SHOWN)
                    .map((name) => <Change key={name} kind={kind} name={name} />),
                )}
                {reads.length > 0 && trans.__("Read %1", listNames(reads, trans, NAMES_SHOWN))}
              </span>
              {seconds !== null && <span className="jp-mod-minor">{formatSeconds(seconds)}</span>}
              {actions?.(checkpoint)}
            </div>
            <Code code={code} />
          </li>
        );
      }}
    </List>
  );
}

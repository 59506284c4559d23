import { deleteIcon, downloadIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import type { HistorySummary } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { formatBytes, formatCount, formatDateTime, historyName } from "../../format";
import { useAnswer, useWorkbench } from "../../views/hooks";
import { Answered, Hint, IconAction, List } from "../../views/parts";

/** Every history on the server. It is listed again when the active notebook's history changes. */
export function HistoriesView(): React.ReactElement {
  const { trans, selection, histories } = useWorkbench();
  const { machine } = selection;
  const answer = useAnswer(
    () => histories.list(),
    [histories.revision, machine?.path, machine?.history.checkpoints],
    // Listing starts a process on the server.
    300,
  );
  return (
    <Answered answer={answer}>
      {(found) =>
        found.length === 0 ? (
          <Hint>{trans.__("No histories are stored.")}</Hint>
        ) : (
          <List items={found}>{(history) => <Stored key={history.id} history={history} />}</List>
        )
      }
    </Answered>
  );
}

function Stored({ history }: { history: HistorySummary }): React.ReactElement {
  const { trans } = useWorkbench();
  const { id, checkpoints, bytes, modified } = history;
  const name = historyName(history, trans);
  return (
    <li className="jp-TimeMachine-stored">
      <div className="jp-TimeMachine-line">
        <span
          className="jp-TimeMachine-fill"
          title={modified ? `${name}\n${formatDateTime(modified)}` : name}
        >
          {name}
        </span>
        <IconAction
          command={CommandIDs.exportHistory}
          args={{ id }}
          icon={downloadIcon}
          title={trans.__("Export the history of %1", name)}
        />
        <IconAction
          command={CommandIDs.deleteHistory}
          args={{ id }}
          icon={deleteIcon}
          title={trans.__("Delete the history of %1", name)}
        />
      </div>
      <div className="jp-mod-minor">
        {formatBytes(bytes)} ·{" "}
        {trans._n("%2 checkpoint", "%2 checkpoints", checkpoints, formatCount(checkpoints))}
      </div>
    </li>
  );
}

import * as React from "react";
import type { TrialRow } from "../../kernel/api";
import { type Column, sortTrials, textOf } from "../../kernel/api/sweep/table";
import { rewindIcon } from "../icons";
import type { Machine } from "../model/machine";
import { reportFailure } from "../notebook/notices";
import { Rewinder } from "../notebook/rewinder";
import { useWorkbench } from "../views/hooks";
import { Icon, ShowMore } from "../views/parts";

const FIRST_ROWS = 100;

interface Props {
  machine: Machine;
  trials: TrialRow[];
  columns: Column[];
}

/** A row for each trial. A click on a heading sorts by it, and another reverses the order. */
export function SweepTable({ machine, trials, columns }: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const [order, setOrder] = React.useState({ key: "index", descending: false });
  const [limit, setLimit] = React.useState(FIRST_ROWS);
  const sorted = React.useMemo(() => {
    const column = columns.find(({ key }) => key === order.key) ?? columns[0];
    return sortTrials(trials, column, order.descending);
  }, [trials, columns, order]);
  const direction = order.descending ? "descending" : "ascending";
  return (
    <div className="jp-TimeMachine-trials">
      <table>
        <thead>
          <tr>
            <td />
            {columns.map(({ key, title, kind }) => (
              <th
                key={key}
                scope="col"
                data-kind={kind}
                aria-sort={key === order.key ? direction : undefined}
              >
                <button
                  type="button"
                  title={trans.__("Sort by %1", title)}
                  onClick={() =>
                    setOrder({ key, descending: key === order.key && !order.descending })
                  }
                >
                  {title}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {sorted.slice(0, limit).map((trial) => (
            <tr key={trial.id} data-status={trial.status}>
              <td>
                <RewindButton machine={machine} trial={trial} />
              </td>
              {columns.map((column) => (
                <td
                  key={column.key}
                  data-kind={column.kind}
                  title={
                    column.kind === "status"
                      ? (trial.error ?? undefined)
                      : String(column.valueOf(trial) ?? "")
                  }
                >
                  {textOf(column, trial)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <ShowMore left={sorted.length - limit} onClick={() => setLimit(limit * 4)} />
    </div>
  );
}

function RewindButton({
  machine,
  trial,
}: {
  machine: Machine;
  trial: TrialRow;
}): React.ReactElement | null {
  const { trans } = useWorkbench();
  const checkpoint = machine.history.get(trial.checkpoint);
  if (!checkpoint || trial.status === "cancelled") return null;
  const title = trans.__("Rewind into trial %1", trial.index);
  // The variables made since include the sweep's own.
  const manner = { keepNew: true, done: trans.__("Rewound into trial %1.", trial.index) };
  return (
    <button
      type="button"
      className="jp-TimeMachine-iconButton"
      title={title}
      aria-label={title}
      onClick={() =>
        void new Rewinder(machine, trans).rewind(checkpoint, manner).catch(reportFailure)
      }
    >
      <Icon icon={rewindIcon} />
    </button>
  );
}

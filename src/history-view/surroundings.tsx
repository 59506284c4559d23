import * as React from "react";
import type { Change } from "../../kernel/api";
import type { Side } from "../model/comparison";
import type { Machine } from "../model/machine";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered } from "../views/parts";
import { depthOfList, marksIn, positionOf, stepsTo, type End, type Place } from "./places";
import { Table } from "./table";
import { Tree } from "./tree";

interface Props {
  machine: Machine;
  name: string;
  side: Required<Side>;
  end: End;
  changes: Change[];
  selected: Change;
}

/** One version of a variable around a change: the table that it is in, or else the object that holds it. */
export function Surroundings(props: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const { name, side, end, selected } = props;
  const steps = stepsTo(selected, end);
  const depth = depthOfList(steps);
  const list = { ref: side.checkpoint.id, name, path: steps.slice(0, depth) };
  return (
    <section aria-label={side.name}>
      <h4>{selected[end] ? side.name : trans.__("%1, with no %2", side.name, selected.where)}</h4>
      {depth < 0 ? (
        <Holder {...props} />
      ) : (
        <InList key={JSON.stringify(list)} {...props} list={list} />
      )}
    </section>
  );
}

function InList({ list, ...props }: Props & { list: Place }): React.ReactElement {
  const { machine, end, changes, selected } = props;
  const answer = useAnswer(
    () => machine.client.request("history.browse", { ...list, limit: 1 }),
    [],
    0,
  );
  const marks = React.useMemo(() => marksIn(changes, end, list.path), [changes]);
  const depth = list.path.length;
  const row = positionOf(stepsTo(selected, end)[depth]) ?? 0;
  const focus = { row, column: selected.path.at(depth + 1)?.toString() };
  // A grid would show only a preview of a change that lies deeper than its cells.
  const isInCell = selected.path.length <= depth + 2;
  return (
    <Answered answer={answer}>
      {({ tabular }) =>
        tabular && isInCell ? (
          <Table {...{ machine, marks, focus }} place={list} />
        ) : (
          <Holder {...props} />
        )
      }
    </Answered>
  );
}

function Holder({ machine, name, side, end, selected }: Props): React.ReactElement {
  const steps = stepsTo(selected, end);
  const place = { ref: side.checkpoint.id, name, path: steps.slice(0, -1) };
  const key = selected.path.at(-1);
  const focus =
    selected[end] && key !== undefined ? { key, position: positionOf(steps.at(-1)) } : undefined;
  return <Tree key={JSON.stringify([place, focus?.position])} {...{ machine, place, focus }} />;
}

import * as React from "react";
import type { Checkpoint, Variable } from "../../kernel/api";
import { formatBytes } from "../format";
import type { Side } from "../model/comparison";
import type { Machine } from "../model/machine";
import type { Aspect } from "../model/selection";
import { Origin } from "../origins/origin";
import { Inexact, RestoreAction } from "../sidebar/checkpoint/variables";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered } from "../views/parts";
import { ChangesView } from "./changes";
import type { Place } from "./places";
import { Table } from "./table";
import { Tree } from "./tree";

interface Props {
  machine: Machine;
  /** The checkpoint whose version of the variable is browsed. */
  checkpoint: Checkpoint;
  variable: Variable;
  /** The two sides, if the variable changed between them. */
  changed?: { from: Required<Side>; to: Required<Side> };
}

/** One saved variable, with a tab for each way to look at it. Give it a `key` for what it shows. */
export function VariableView({
  machine,
  checkpoint,
  variable,
  changed,
}: Props): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { name, type, bytes } = variable;
  const whole: Place = { ref: checkpoint.id, name, path: [] };
  const answer = useAnswer(
    () => machine.client.request("history.browse", { ...whole, limit: 1 }),
    [],
  );
  /** A table inside the variable that was chosen in the tree. */
  const [inner, setInner] = React.useState<{ place: Place; label: string }>();
  const openTable = (place: Place, label: string): void => {
    setInner({ place, label });
    selection.look(name, "table");
  };
  const labels: Record<Aspect, string> = {
    changes: trans.__("Changes"),
    table: inner ? trans.__("Table of %1", inner.label) : trans.__("Table"),
    tree: trans.__("Tree"),
    origin: trans.__("Origin"),
  };
  return (
    <Answered answer={answer}>
      {({ tabular }) => {
        const offered = (Object.keys(labels) as Aspect[]).filter((one) =>
          one === "changes" ? changed : one !== "table" || tabular || inner,
        );
        const aspect = offered.includes(selection.aspect) ? selection.aspect : offered[0];
        const table = inner?.place ?? whole;
        return (
          <>
            <div className="jp-TimeMachine-line jp-TimeMachine-tabs">
              <div role="tablist" aria-label={name}>
                {offered.map((one) => (
                  <button
                    key={one}
                    type="button"
                    role="tab"
                    aria-selected={one === aspect}
                    onClick={() => {
                      if (one === "tree" && tabular) setInner(undefined);
                      selection.look(name, one);
                    }}
                  >
                    {labels[one]}
                  </button>
                ))}
              </div>
              <span className="jp-TimeMachine-fill" />
              <span className="jp-TimeMachine-name">{name}</span>
              <span className="jp-mod-minor">{`${type} · ${formatBytes(bytes)}`}</span>
              <RestoreAction checkpoint={checkpoint} name={name} />
            </div>
            <Inexact {...{ checkpoint, variable }} />
            <div className="jp-TimeMachine-aspect" role="tabpanel" aria-label={labels[aspect]}>
              {aspect === "changes" && changed && (
                <ChangesView {...{ machine, name }} {...changed} />
              )}
              {aspect === "table" && (
                <Table key={JSON.stringify(table)} machine={machine} place={table} />
              )}
              {aspect === "tree" && <Tree {...{ machine, openTable }} place={whole} />}
              {aspect === "origin" && <Origin {...{ machine, checkpoint, name }} />}
            </div>
          </>
        );
      }}
    </Answered>
  );
}

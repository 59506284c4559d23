import type { ICellModel } from "@jupyterlab/cells";
import * as React from "react";
import { isSameCode } from "../model/cells/cells";
import type { Machine } from "../model/machine";
import { Code } from "../views/content";
import { useWorkbench } from "../views/hooks";
import { List } from "../views/parts";
import { CodeDifference } from "./difference";
import { versionOf } from "./put-back";
import { VersionCard, type Choice } from "./version-card";

interface Props {
  machine: Machine;
  cell: ICellModel;
  choose(choice: Choice): void;
}

/** Every run of a cell, newest first, each with how its code differs from the run before it. */
export function EarlierRuns({ machine, cell, choose }: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const runs = machine.links.runsOf(cell);
  const shown = machine.links.shownBy(cell);
  return (
    <List items={runs.map((run, index) => ({ run, previous: runs[index - 1] })).reverse()}>
      {({ run, previous }) => {
        const isRerun = previous && isSameCode(previous.code, run.code);
        const badge = run === shown ? trans.__("Shown now") : undefined;
        return (
          <VersionCard key={run.id} version={versionOf(run)} {...{ machine, badge, choose }}>
            {previous && !isRerun ? (
              <CodeDifference before={previous.code} after={run.code} />
            ) : (
              <Code code={run.code} />
            )}
            <p className="jp-mod-minor">
              {!previous && trans.__("The oldest version")}
              {previous &&
                (isRerun
                  ? trans.__("The same code as %1", machine.history.nameOf(previous))
                  : trans.__("What changed since %1", machine.history.nameOf(previous)))}
            </p>
          </VersionCard>
        );
      }}
    </List>
  );
}

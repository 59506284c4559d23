import * as React from "react";
import type { Checkpoint, Variable } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { formatBytes } from "../../format";
import { rewindIcon, warningIcon } from "../../icons";
import { useWorkbench } from "../../views/hooks";
import { Group, Hint, Icon, IconAction, List } from "../../views/parts";

export function Variables(props: {
  checkpoint: Checkpoint;
  variables: Variable[];
}): React.ReactElement {
  const { trans } = useWorkbench();
  const { checkpoint, variables } = props;
  const sorted = React.useMemo(
    () => variables.toSorted((a, b) => a.name.localeCompare(b.name)),
    [variables],
  );
  return (
    <Group title={trans.__("Variables")}>
      {sorted.length === 0 && <Hint>{trans.__("There were no variables.")}</Hint>}
      <List items={sorted}>
        {({ name, type, preview, bytes, exact, reason }) => (
          <li key={name} className="jp-TimeMachine-variable">
            <div className="jp-TimeMachine-line">
              <span className="jp-TimeMachine-name" title={name}>
                {name}
              </span>
              <span className="jp-TimeMachine-fill jp-mod-minor" title={type}>
                {type}
              </span>
              <span className="jp-mod-minor">{formatBytes(bytes)}</span>
              <RestoreAction checkpoint={checkpoint} name={name} />
            </div>
            <Preview text={preview} />
            {!exact && (
              <div className="jp-TimeMachine-inexact">
                <Icon icon={warningIcon} />
                <span>{reason ? trans.__("Not exact: %1", reason) : trans.__("Not exact")}</span>
              </div>
            )}
          </li>
        )}
      </List>
    </Group>
  );
}

export function RestoreAction({
  checkpoint,
  name,
}: {
  checkpoint: Checkpoint;
  name: string;
}): React.ReactElement {
  const { trans } = useWorkbench();
  return (
    <IconAction
      command={CommandIDs.restoreVariable}
      args={{ id: checkpoint.id, name }}
      icon={rewindIcon}
      title={trans.__("Restore only %1", name)}
    />
  );
}

/** Two lines of a value's preview, from `start` on. A click shows all of it. */
export function Preview({ text, start = 0 }: { text: string; start?: number }): React.ReactElement {
  const [whole, setWhole] = React.useState(false);
  return (
    <div
      className="jp-TimeMachine-preview"
      data-whole={whole}
      title={text}
      onClick={() => setWhole(true)}
    >
      {whole || start === 0 ? text : `… ${text.slice(start)}`}
    </div>
  );
}

import * as React from "react";
import type { Checkpoint, Variable } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { formatBytes } from "../../format";
import { rewindIcon, warningIcon } from "../../icons";
import { useWorkbench } from "../../views/hooks";
import { Group, Hint, Icon, IconAction, LinkAction, List } from "../../views/parts";

/** The variables of a checkpoint, by name. */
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
        {(variable) => {
          const { name, type, preview, bytes } = variable;
          const args = { id: checkpoint.id, name };
          return (
            <li key={name} className="jp-TimeMachine-variable">
              <div className="jp-TimeMachine-line">
                <LinkAction
                  command={CommandIDs.openView}
                  args={args}
                  title={trans.__("Look inside %1", name)}
                >
                  <span className="jp-TimeMachine-name">{name}</span>
                </LinkAction>
                <span className="jp-TimeMachine-fill jp-mod-minor" title={type}>
                  {type}
                </span>
                <span className="jp-mod-minor">{formatBytes(bytes)}</span>
                <IconAction
                  command={CommandIDs.showOrigin}
                  args={args}
                  title={trans.__("Show the cells behind %1", name)}
                />
                <RestoreAction checkpoint={checkpoint} name={name} />
              </div>
              <Preview text={preview} />
              <Inexact {...{ checkpoint, variable }} />
            </li>
          );
        }}
      </List>
    </Group>
  );
}

/** Why a variable is not saved exactly, if it is not. For a present variable, it offers a replay. */
export function Inexact(props: {
  checkpoint: Checkpoint;
  variable: Variable;
}): React.ReactElement | null {
  const { trans, selection } = useWorkbench();
  const { name, exact, reason } = props.variable;
  if (exact) return null;
  return (
    <div className="jp-TimeMachine-inexact">
      <Icon icon={warningIcon} />
      <span>
        {reason ? trans.__("Not exact: %1", reason) : trans.__("Not exact")}{" "}
        {props.checkpoint.id === selection.machine?.history.head && (
          <LinkAction command={CommandIDs.replay} args={{ names: [name] }}>
            {trans.__("Replay…")}
          </LinkAction>
        )}
      </span>
    </div>
  );
}

/** The button that restores one variable alone. */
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

import * as React from "react";
import type { Settings } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { formatBytes, formatCount } from "../../format";
import type { Machine } from "../../model/machine";
import { useAnswer, useWorkbench } from "../../views/hooks";
import { Answered, Bar, Group, Hint, List } from "../../views/parts";

const LARGEST = 5;
/** The share of the limit at which the kernel warns. */
const NEARLY_FULL = 0.8;

/** What the active notebook's history takes, and the kernel's switches. */
export function StorageView(): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine } = selection;
  if (!machine?.isReady || !machine.settings)
    return <Hint>{trans.__("No Time Machine kernel is running here.")}</Hint>;
  return (
    <div key={machine.client.run}>
      <Usage machine={machine} settings={machine.settings} />
      <Largest machine={machine} />
      <Group title={trans.__("Until the kernel restarts")}>
        <Switch command={CommandIDs.toggleSaving} label={trans.__("Save checkpoints")} />
        <Switch
          command={CommandIDs.toggleJupyterNotices}
          label={trans.__("Job notices in Jupyter")}
        />
        <Switch
          command={CommandIDs.toggleTerminalNotices}
          label={trans.__("Job notices in the terminal")}
        />
      </Group>
    </div>
  );
}

function Usage({
  machine,
  settings,
}: {
  machine: Machine;
  settings: Settings;
}): React.ReactElement {
  const { trans } = useWorkbench();
  const answer = useAnswer(
    () => machine.client.request("store.stats", {}),
    [machine.history.checkpoints],
  );
  const limit = settings.maxStoreBytes;
  return (
    <Answered answer={answer}>
      {({ bytes, checkpoints }) => (
        <div className="jp-TimeMachine-usage">
          <div className="jp-TimeMachine-line">
            <span className="jp-TimeMachine-fill">
              {trans.__("%1 of %2", formatBytes(bytes), formatBytes(limit))}
            </span>
            <span className="jp-mod-minor">
              {trans._n("%2 checkpoint", "%2 checkpoints", checkpoints, formatCount(checkpoints))}
            </span>
          </div>
          <Bar
            fraction={bytes / limit}
            label={trans.__("Storage used")}
            warn={bytes >= limit * NEARLY_FULL}
          />
          {!settings.persist && <Hint>{trans.__("This history ends when the kernel does.")}</Hint>}
        </div>
      )}
    </Answered>
  );
}

function Largest({
  machine: { client, history },
}: {
  machine: Machine;
}): React.ReactElement | null {
  const { trans } = useWorkbench();
  const { head } = history;
  const { value: largest } = useAnswer(async () => {
    const variables =
      head === null ? [] : (await client.request("history.variables", { ref: head })).variables;
    return variables.sort((a, b) => b.bytes - a.bytes).slice(0, LARGEST);
  }, [head]);
  if (!largest?.length) return null;
  return (
    <Group title={trans.__("Largest variables")}>
      <List items={largest}>
        {({ name, type, bytes }) => (
          <li key={name} className="jp-TimeMachine-line">
            <span className="jp-TimeMachine-name">{name}</span>
            <span className="jp-TimeMachine-fill jp-mod-minor">{type}</span>
            <span className="jp-mod-minor">{formatBytes(bytes)}</span>
          </li>
        )}
      </List>
    </Group>
  );
}

function Switch({ command, label }: { command: string; label: string }): React.ReactElement {
  const { commands } = useWorkbench();
  return (
    <button
      type="button"
      className="jp-switch jp-TimeMachine-switch"
      role="switch"
      aria-checked={commands.isToggled(command)}
      onClick={() => void commands.execute(command)}
    >
      <span className="jp-TimeMachine-fill">{label}</span>
      <span className="jp-switch-track" aria-hidden />
    </button>
  );
}

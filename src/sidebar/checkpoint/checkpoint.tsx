import * as React from "react";
import type { Checkpoint } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { formatBytes, formatDateTime, formatSeconds, statusName } from "../../format";
import type { Machine } from "../../model/machine";
import { isPrinted, Outputs, useOutputs } from "../../outputs/outputs";
import { Comparison } from "./comparison";
import { Code } from "../../views/content";
import { useAnswer, useWorkbench } from "../../views/hooks";
import { Answered, Group, Hint, IconAction, TextAction } from "../../views/parts";
import { Variables } from "./variables";

const ACTIONS = [
  CommandIDs.labelCheckpoint,
  CommandIDs.revealCell,
  CommandIDs.insertCode,
  CommandIDs.openAsItWas,
  CommandIDs.forgetCheckpoint,
];

/** All about the selected checkpoint. */
export function CheckpointView(): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine, checkpoint } = selection;
  if (!machine || !checkpoint)
    return <Hint>{trans.__("Select a checkpoint to see its code and variables.")}</Hint>;
  return <Details key={checkpoint.id} machine={machine} checkpoint={checkpoint} />;
}

function Details({
  machine,
  checkpoint,
}: {
  machine: Machine;
  checkpoint: Checkpoint;
}): React.ReactElement {
  const { trans } = useWorkbench();
  const { client } = machine;
  const { id, code, status, job } = checkpoint;
  const shown = useOutputs({ machine, checkpoint });
  // What a job printed may be long, so its result comes first.
  const log = job ? (shown.value?.filter(isPrinted) ?? []) : [];
  const results = shown.value?.filter((bundle) => !log.includes(bundle)) ?? [];
  const saved = useAnswer(() => client.request("history.variables", { ref: id }), []);
  return (
    <>
      <div className="jp-TimeMachine-actions">
        <TextAction command={CommandIDs.rewindCheckpoint} args={{ id }}>
          {trans.__("Rewind Here")}
        </TextAction>
        {ACTIONS.map((command) => (
          <IconAction key={command} command={command} args={{ id }} />
        ))}
      </div>
      <div className="jp-TimeMachine-details">
        <Facts checkpoint={checkpoint} />
        <Code code={code} />
        {shown.failure !== undefined && <Hint>{shown.failure}</Hint>}
        {results.length > 0 && (
          <Group title={status === "ok" ? trans.__("Result") : trans.__("Error")}>
            <Outputs bundles={results} />
          </Group>
        )}
        {log.length > 0 && (
          <Group title={trans.__("Log")}>
            <Outputs bundles={log} />
          </Group>
        )}
        <Answered answer={saved}>
          {({ variables }) => (
            <>
              <Comparison {...{ machine, checkpoint, variables }} />
              <Variables {...{ checkpoint, variables }} />
            </>
          )}
        </Answered>
      </div>
    </>
  );
}

/** One line: how a checkpoint's cell ended, when, how long it took and what it stored. */
export function Facts({ checkpoint }: { checkpoint: Checkpoint }): React.ReactElement {
  const { trans } = useWorkbench();
  const { status, time, seconds, bytes } = checkpoint;
  return (
    <div className="jp-TimeMachine-facts" data-status={status}>
      <span className="jp-TimeMachine-status">{statusName(status, trans)}</span>
      <span>{formatDateTime(time)} · </span>
      <span>
        {seconds !== null && `${formatSeconds(seconds)} · `}
        {formatBytes(bytes)}
      </span>
    </div>
  );
}

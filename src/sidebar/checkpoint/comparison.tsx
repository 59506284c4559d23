import { HTMLSelect } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Changes, Checkpoint, Variable } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import { compare, sidesOf, type Difference, type Side } from "../../model/comparison";
import type { Machine } from "../../model/machine";
import { useAnswer, useWorkbench, type Answer } from "../../views/hooks";
import { Answered, Change, Group, Hint, LinkAction, List } from "../../views/parts";
import { Preview, RestoreAction } from "./variables";

/** About how many characters of a preview show at the default width. */
const IN_SIGHT = 32;
/** Looking inside a large value costs the kernel more than listing it, so it waits longer for a held key. */
const SETTLE_TIME = 150;

interface Props {
  machine: Machine;
  checkpoint: Checkpoint;
  variables: Variable[];
}

/** A variable, and the two sides that it is compared between. */
export interface Compared {
  machine: Machine;
  name: string;
  from: Side;
  to: Side;
}

/** How the selected checkpoint differs from its parent, the present or a second checkpoint. */
export function Comparison(props: Props): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine, checkpoint } = props;
  const [from, to] = sidesOf(checkpoint, selection.baseline, machine.history, trans);
  return (
    <Group title={trans.__("Changes")}>
      <BaselineChooser {...{ machine, checkpoint }} />
      <Differences
        key={`${from.checkpoint?.id} ${to.checkpoint?.id}`}
        {...props}
        {...{ from, to }}
      />
    </Group>
  );
}

/** Chooses what the selected checkpoint is compared with. */
export function BaselineChooser({
  machine,
  checkpoint,
}: Omit<Props, "variables">): React.ReactElement {
  const { trans, selection, commands } = useWorkbench();
  const { baseline } = selection;
  const [from, to] = sidesOf(checkpoint, baseline, machine.history, trans);
  const onChange = ({ target: { value } }: React.ChangeEvent<HTMLSelectElement>): void => {
    if (value === "now" || value === "parent") selection.compareWith(value);
    if (value === "pick")
      void commands.execute(CommandIDs.compareCheckpoint, { id: checkpoint.id });
  };
  return (
    <HTMLSelect
      aria-label={trans.__("Compare with")}
      value={typeof baseline === "string" ? baseline : "picked"}
      onChange={onChange}
    >
      <option value="parent">{trans.__("Made by this cell")}</option>
      {checkpoint.id !== machine.history.head && (
        <option value="now">{trans.__("From then to now")}</option>
      )}
      {typeof baseline !== "string" && (
        <option value="picked">{trans.__("From %1 to %2", from.name, to.name)}</option>
      )}
      <option value="pick">{trans.__("Compare with another…")}</option>
    </HTMLSelect>
  );
}

/** The summary of how a variable that both sides have differs inside, with its first change. */
export function useChanges({ machine, name, from, to }: Compared): Answer<Changes> {
  const range = { from: from.checkpoint?.id ?? "", to: to.checkpoint?.id };
  return useAnswer(
    () => machine.client.request("history.changes", { name, ...range, limit: 1, detail: true }),
    [],
    SETTLE_TIME,
  );
}

function Differences(props: Props & { from: Side; to: Side }): React.ReactElement {
  const { trans } = useWorkbench();
  const { machine, checkpoint, variables, from, to } = props;
  const answer = useAnswer(() => compare(machine.client, from.checkpoint, to.checkpoint), []);
  const words = {
    added: trans.__("added"),
    changed: trans.__("changed"),
    removed: trans.__("removed"),
  };
  const canRestore = (name: string): boolean =>
    checkpoint.id !== machine.history.head && variables.some((one) => one.name === name);
  const row = ({ name, kind, before, after }: Difference): React.ReactElement => (
    <li key={name} className="jp-TimeMachine-difference">
      <div className="jp-TimeMachine-line">
        <Change kind={kind} name={name} />
        <span className="jp-TimeMachine-fill jp-mod-minor">{words[kind]}</span>
        {canRestore(name) && <RestoreAction checkpoint={checkpoint} name={name} />}
      </div>
      {kind === "changed" && !isPlainToSee(before, after) && (
        <Inside {...{ machine, name, from, to }} hasPreviews={before?.preview !== after?.preview} />
      )}
      {before?.preview !== after?.preview && (
        <dl>
          <Value side={from} variable={before} other={after} />
          <Value side={to} variable={after} other={before} />
        </dl>
      )}
    </li>
  );
  return (
    <Answered answer={answer}>
      {(differences) => (
        <>
          {differences.length === 0 && <Hint>{trans.__("No variable differs.")}</Hint>}
          <List items={differences}>{row}</List>
        </>
      )}
    </Answered>
  );
}

/** What changed inside a variable, as a link to the history view. Where the previews say it all, there is none. */
function Inside({
  hasPreviews,
  ...props
}: Compared & { hasPreviews: boolean }): React.ReactElement | null {
  const { trans } = useWorkbench();
  const { value, failure } = useChanges(props);
  if (failure !== undefined) return <Hint>{failure}</Hint>;
  if (!value || (hasPreviews && value.changes.at(0)?.path.length === 0)) return null;
  if (value.total === 0)
    return <Hint>{trans.__("No difference shows in its saved contents.")}</Hint>;
  const { name } = props;
  return (
    <LinkAction
      command={CommandIDs.openView}
      args={{ name }}
      title={trans.__("Show the changes in %1", name)}
    >
      {value.summary}
    </LinkAction>
  );
}

/** Whether the previews show all that there is to know, so that the kernel need not look inside. */
function isPlainToSee(before?: Variable, after?: Variable): boolean {
  const isPrimitive = /^(number|string|boolean|bigint|undefined|null)$/.test(after?.type ?? "");
  return isPrimitive && before?.preview !== after?.preview;
}

function Value(props: {
  side: Side;
  variable?: Variable;
  other?: Variable;
}): React.ReactElement | null {
  const { side, variable, other } = props;
  if (!variable) return null;
  return (
    <>
      <dt title={side.name}>{side.name}</dt>
      <dd>
        <Preview
          text={variable.preview}
          start={startOfInterest(variable.preview, other?.preview)}
        />
      </dd>
    </>
  );
}

/** Where to start a preview so that its first difference from the other one is in sight. */
function startOfInterest(text: string, other = text): number {
  if (text === other) return 0;
  let same = 0;
  while (text[same] === other[same]) same++;
  return same < IN_SIGHT ? 0 : text.lastIndexOf(" ", same - IN_SIGHT / 2) + 1;
}

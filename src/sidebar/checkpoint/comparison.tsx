import { HTMLSelect } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Checkpoint, Variable } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import type { Machine } from "../../model/machine";
import { useAnswer, useWorkbench } from "../../views/hooks";
import { Answered, Change, CHANGE_KINDS, Group, Hint, List, type ChangeKind } from "../../views/parts";
import { Preview, RestoreAction } from "./variables";

/** About how many characters of a preview show at the default width. */
const IN_SIGHT = 32;

interface Props {
  machine: Machine;
  checkpoint: Checkpoint;
  variables: Variable[];
}

interface Difference {
  name: string;
  kind: ChangeKind;
  before?: Variable;
  after?: Variable;
}

/** One end of a comparison. With no checkpoint, it stands for a time when there were no variables. */
interface Side {
  checkpoint?: Checkpoint;
  name: string;
}

/** How the selected checkpoint differs from the present, its parent or a second checkpoint. */
export function Comparison(props: Props): React.ReactElement {
  const { trans, selection, commands } = useWorkbench();
  const { history } = props.machine;
  const { checkpoint } = props;
  const { baseline } = selection;

  const named = (one: Checkpoint): Side => ({ checkpoint: one, name: history.nameOf(one) });
  const sides = (): [Side, Side] => {
    if (baseline === "now") {
      return [
        { checkpoint, name: trans.__("then") },
        { checkpoint: history.get(history.head), name: trans.__("now") },
      ];
    }
    if (baseline === "parent") {
      return [
        { checkpoint: history.get(checkpoint.parent), name: trans.__("before") },
        { checkpoint, name: trans.__("after") },
      ];
    }
    const isOlder = history.checkpoints.indexOf(baseline) < history.checkpoints.indexOf(checkpoint);
    return isOlder ? [named(baseline), named(checkpoint)] : [named(checkpoint), named(baseline)];
  };
  const [from, to] = sides();

  const onChange = ({ target: { value } }: React.ChangeEvent<HTMLSelectElement>): void => {
    if (value === "now" || value === "parent") selection.compareWith(value);
    if (value === "pick")
      void commands.execute(CommandIDs.compareCheckpoint, { id: checkpoint.id });
  };
  return (
    <Group title={trans.__("Changes")}>
      <HTMLSelect
        aria-label={trans.__("Compare with")}
        value={typeof baseline === "string" ? baseline : "picked"}
        onChange={onChange}
      >
        {checkpoint.id !== history.head && (
          <option value="now">{trans.__("From then to now")}</option>
        )}
        <option value="parent">{trans.__("Made by this cell")}</option>
        {typeof baseline !== "string" && (
          <option value="picked">{trans.__("From %1 to %2", from.name, to.name)}</option>
        )}
        <option value="pick">{trans.__("Compare with another…")}</option>
      </HTMLSelect>
      <Differences
        key={`${from.checkpoint?.id} ${to.checkpoint?.id}`}
        {...props}
        from={from}
        to={to}
      />
    </Group>
  );
}

function Differences(props: Props & { from: Side; to: Side }): React.ReactElement {
  const { trans } = useWorkbench();
  const { checkpoint, variables, from, to } = props;
  const answer = useAnswer(() => compare(props, from.checkpoint, to.checkpoint), []);
  const words = {
    added: trans.__("added"),
    changed: trans.__("changed"),
    removed: trans.__("removed"),
  };
  const canRestore = (name: string): boolean =>
    checkpoint.id !== props.machine.history.head && variables.some((one) => one.name === name);
  return (
    <Answered answer={answer}>
      {(differences) => (
        <>
          {differences.length === 0 && <Hint>{trans.__("No variable differs.")}</Hint>}
          <List items={differences}>
            {({ name, kind, before, after }) => (
              <li key={name} className="jp-TimeMachine-difference">
                <div className="jp-TimeMachine-line">
                  <Change kind={kind} name={name} />
                  <span className="jp-TimeMachine-fill jp-mod-minor">{words[kind]}</span>
                  {canRestore(name) && <RestoreAction checkpoint={checkpoint} name={name} />}
                </div>
                <dl>
                  <Value side={from} variable={before} other={after} />
                  <Value side={to} variable={after} other={before} />
                </dl>
                {before?.preview === after?.preview && (
                  <Hint>{trans.__("They differ beyond the preview.")}</Hint>
                )}
              </li>
            )}
          </List>
        </>
      )}
    </Answered>
  );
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

async function compare(
  { machine: { client }, checkpoint, variables }: Props,
  from?: Checkpoint,
  to?: Checkpoint,
): Promise<Difference[]> {
  const load = async (side?: Checkpoint): Promise<Map<string, Variable>> => {
    if (!side) return new Map();
    const listed =
      side.id === checkpoint.id
        ? variables
        : (await client.request("history.variables", { ref: side.id })).variables;
    return new Map(listed.map((variable) => [variable.name, variable]));
  };
  const [before, after] = await Promise.all([load(from), load(to)]);
  const diff =
    from && to
      ? await client.request("history.diff", { from: from.id, to: to.id })
      : { added: [...after.keys()], changed: [], removed: [...before.keys()] };
  return CHANGE_KINDS.flatMap((kind) =>
    diff[kind].map((name) => ({ name, kind, before: before.get(name), after: after.get(name) })),
  );
}

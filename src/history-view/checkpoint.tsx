import * as React from "react";
import type { Checkpoint, Variable } from "../../kernel/api";
import { CommandIDs } from "../commands/ids";
import { headline } from "../format";
import { compare, sidesOf, type Difference, type Side } from "../model/comparison";
import type { Machine } from "../model/machine";
import { Outputs, useOutputs } from "../outputs/outputs";
import { Facts } from "../sidebar/checkpoint/checkpoint";
import { BaselineChooser, useChanges, type Compared } from "../sidebar/checkpoint/comparison";
import { Code } from "../views/content";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered, Change, Group, Hint, List, TextAction } from "../views/parts";
import { VariableView } from "./variable";

interface Props {
  machine: Machine;
  checkpoint: Checkpoint;
}

type Between = Props & { from: Side; to: Side };

/** The selected checkpoint: its variables on the left, and the chosen one on the right. */
export function CheckpointPage({ machine, checkpoint }: Props): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { history } = machine;
  const { id, code } = checkpoint;
  const [from, to] = sidesOf(checkpoint, selection.baseline, history, trans);
  return (
    <div className="jp-TimeMachine-page">
      <header className="jp-TimeMachine-line">
        <div className="jp-TimeMachine-fill">
          <h3>
            {history.nameOf(checkpoint)} <code>{headline(code)}</code>
          </h3>
          <Facts checkpoint={checkpoint} />
        </div>
        <TextAction command={CommandIDs.openAsItWas} args={{ id }} quiet>
          {trans.__("Open Notebook as It Was")}
        </TextAction>
        <TextAction command={CommandIDs.rewindCheckpoint} args={{ id }}>
          {trans.__("Rewind Here")}
        </TextAction>
      </header>
      <Columns
        key={`${id} ${from.checkpoint?.id} ${to.checkpoint?.id}`}
        {...{ machine, checkpoint, from, to }}
      />
    </div>
  );
}

function Columns(props: Between): React.ReactElement {
  const { machine, checkpoint, from, to } = props;
  const answer = useAnswer(async () => {
    const [{ variables }, differences] = await Promise.all([
      machine.client.request("history.variables", { ref: checkpoint.id }),
      compare(machine.client, from.checkpoint, to.checkpoint),
    ]);
    return { variables, differences };
  }, []);
  return <Answered answer={answer}>{(loaded) => <Loaded {...props} {...loaded} />}</Answered>;
}

function Loaded(
  props: Between & { variables: Variable[]; differences: Difference[] },
): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine, checkpoint, from, to, variables, differences } = props;
  const differing = new Map(differences.map((difference) => [difference.name, difference]));
  const others = variables
    .filter(({ name }) => !differing.has(name))
    .sort((a, b) => a.name.localeCompare(b.name));

  const { subject } = selection;
  const isKnown = [...differences, ...others].some(({ name }) => name === subject);
  const likeliest = differences.find(({ kind }) => kind === "changed") ?? differences.at(0);
  const name = subject === null || isKnown ? subject : likeliest?.name;
  const difference = differing.get(name ?? "");
  const own = variables.find((one) => one.name === name);
  // A variable that the checkpoint lacks is shown as the other side has it.
  const variable = own ?? difference?.before ?? difference?.after;
  const holder = own ? checkpoint : (difference?.before ? from : to).checkpoint;
  const sides = { from, to } as { from: Required<Side>; to: Required<Side> };

  const item = (
    target: string | null,
    title: React.ReactNode,
    note?: React.ReactNode,
  ): React.ReactElement => (
    <li key={target}>
      <button
        type="button"
        aria-pressed={target === (name ?? null)}
        onClick={() => selection.look(target)}
      >
        <span>{title}</span>
        <span className="jp-mod-minor">{note}</span>
      </button>
    </li>
  );
  return (
    <div className="jp-TimeMachine-columns">
      <nav aria-label={trans.__("What to show")}>
        <ul className="jp-TimeMachine-list">{item(null, trans.__("Code and output"))}</ul>
        <Group title={trans.__("Changes")}>
          <BaselineChooser {...{ machine, checkpoint }} />
          {differences.length === 0 && <Hint>{trans.__("No variable differs.")}</Hint>}
          <List items={differences}>
            {({ name, kind, before, after }) =>
              item(
                name,
                <Change kind={kind} name={name} />,
                kind === "changed" ? (
                  <Summary {...{ machine, name, from, to }} />
                ) : (
                  (after ?? before)?.preview
                ),
              )
            }
          </List>
        </Group>
        {others.length > 0 && (
          <Group title={trans.__("Other variables")}>
            <List items={others}>
              {({ name, preview }) => item(name, <code>{name}</code>, preview)}
            </List>
          </Group>
        )}
      </nav>
      <div className="jp-TimeMachine-subject">
        {variable && holder ? (
          <VariableView
            key={variable.name}
            {...{ machine, variable }}
            checkpoint={holder}
            changed={difference?.kind === "changed" ? sides : undefined}
          />
        ) : (
          <CodeAndOutput {...{ machine, checkpoint }} />
        )}
      </div>
    </div>
  );
}

function Summary(props: Compared): React.ReactElement {
  return <>{useChanges(props).value?.summary ?? "\u00a0"}</>;
}

function CodeAndOutput(props: Props): React.ReactElement {
  return (
    <div className="jp-TimeMachine-scroll jp-TimeMachine-cell">
      <Code code={props.checkpoint.code} />
      <Answered answer={useOutputs(props)}>{(bundles) => <Outputs bundles={bundles} />}</Answered>
    </div>
  );
}

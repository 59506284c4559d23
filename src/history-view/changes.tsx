import { caretLeftIcon, caretRightIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Change, Changes } from "../../kernel/api";
import { formatCount } from "../format";
import type { Side } from "../model/comparison";
import type { Machine } from "../model/machine";
import { markWords } from "../versions/difference";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered, Change as ChangeName, Hint, Icon } from "../views/parts";
import { Surroundings } from "./surroundings";

/** Changes on one page of the list. */
const PAGE = 100;
/** A preview up to this long is read at a glance, so its changed words are not marked. */
const SHORT = 20;

interface Props {
  machine: Machine;
  name: string;
  from: Required<Side>;
  to: Required<Side>;
}

/** The differences inside a variable, and below them both of its versions at the selected one. */
export function ChangesView(props: Props): React.ReactElement {
  const { trans } = useWorkbench();
  const { machine, name, from, to } = props;
  const [offset, setOffset] = React.useState(0);
  const answer = useAnswer(async () => {
    const range = { from: from.checkpoint.id, to: to.checkpoint.id, offset, limit: PAGE };
    const found = await machine.client.request("history.changes", { name, ...range, detail: true });
    return { ...found, offset };
  }, [offset]);
  return (
    <Answered answer={answer}>
      {(page) =>
        page.changes.length === 0 ? (
          <Hint>{trans.__("No difference shows in its saved contents.")}</Hint>
        ) : (
          <Page {...props} page={page} turnTo={setOffset} />
        )
      }
    </Answered>
  );
}

function Page(
  props: Props & { page: Changes & { offset: number }; turnTo(offset: number): void },
): React.ReactElement {
  const { trans } = useWorkbench();
  const { machine, name, from, to, page, turnTo } = props;
  const { changes, total, offset, summary } = page;
  const [chosen, setChosen] = React.useState<Change>();
  const selected = chosen && changes.includes(chosen) ? chosen : changes[0];
  const onKeyDown = (event: React.KeyboardEvent<HTMLElement>): void => {
    const { previousElementSibling: above, nextElementSibling: below } = event.currentTarget;
    const next = event.key === "ArrowUp" ? above : event.key === "ArrowDown" ? below : null;
    if (!(next instanceof HTMLElement)) return;
    next.focus();
    event.preventDefault();
  };
  const turn = (title: string, icon: typeof caretLeftIcon, target: number): React.ReactElement => (
    <button
      type="button"
      className="jp-TimeMachine-iconButton"
      title={title}
      disabled={target < 0 || target >= total}
      onClick={() => turnTo(target)}
    >
      <Icon icon={icon} />
    </button>
  );
  const range = [offset + 1, offset + changes.length, total].map(formatCount);
  return (
    <>
      <div className="jp-TimeMachine-line jp-TimeMachine-strip">
        <span className="jp-TimeMachine-fill" title={summary}>
          {summary}
        </span>
        {total > PAGE && (
          <>
            <span className="jp-mod-minor">{trans.__("%1–%2 of %3", ...range)}</span>
            {turn(trans.__("Previous changes"), caretLeftIcon, offset - PAGE)}
            {turn(trans.__("Next changes"), caretRightIcon, offset + PAGE)}
          </>
        )}
      </div>
      <div key={offset} className="jp-TimeMachine-changes">
        <table role="grid" aria-label={trans.__("Changes in %1", name)}>
          <thead>
            <tr>
              <th>{trans.__("where")}</th>
              <th>{from.name}</th>
              <th>{to.name}</th>
            </tr>
          </thead>
          <tbody>
            {changes.map((change, index) => (
              <tr
                key={index}
                tabIndex={change === selected ? 0 : -1}
                aria-selected={change === selected}
                onFocus={() => setChosen(change)}
                onKeyDown={onKeyDown}
              >
                <Cells change={change} />
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div className="jp-TimeMachine-sides">
        <Surroundings {...{ machine, name, changes, selected }} side={from} end="from" />
        <Surroundings {...{ machine, name, changes, selected }} side={to} end="to" />
      </div>
    </>
  );
}

const Cells = React.memo(function Cells({ change }: { change: Change }): React.ReactElement {
  const { kind, where = "", before, after } = change;
  const [old, fresh] =
    before !== null && after !== null && after.length > SHORT
      ? markWords(before, after)
      : [before, after];
  return (
    <>
      <td>
        <ChangeName kind={kind} name={where} />
      </td>
      <td>{before !== null && <del>{old}</del>}</td>
      <td>{after !== null && <ins>{fresh}</ins>}</td>
    </>
  );
});

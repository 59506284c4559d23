import * as React from "react";
import type { Browsed, Key } from "../../kernel/api";
import { formatCount } from "../format";
import type { Machine } from "../model/machine";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered } from "../views/parts";
import type { Place } from "./places";

/** The most entries, or ranges of entries, on one level. */
const SPAN = 100;

interface Props {
  machine: Machine;
  place: Place;
  /** The entry to mark and bring into view, with its position if that is known. */
  focus?: { key: Key; position?: number };
  /** If given, each table inside the value has a link that calls it with its place and its name. */
  openTable?(place: Place, label: string): void;
}

type BranchProps = Props & { label: string };

/** A saved value as a tree, which fetches each part as it is opened. Give it a `key` for its place. */
export function Tree(props: Props): React.ReactElement {
  return (
    <div className="jp-TimeMachine-tree jp-TimeMachine-scroll">
      <Branch {...props} label={props.place.name} isRoot />
    </div>
  );
}

function Branch({ isRoot, ...props }: BranchProps & { isRoot?: boolean }): React.ReactElement {
  const { trans } = useWorkbench();
  const { machine, place, label, openTable } = props;
  const answer = useAnswer(
    () => machine.client.request("history.browse", { ...place, limit: SPAN }),
    [],
    0,
  );
  return (
    <Answered answer={answer}>
      {({ total, entries, value, tabular }) => (
        <>
          {total === 0 && <div className="jp-TimeMachine-whole">{value.preview}</div>}
          {tabular && !isRoot && openTable && (
            <button
              type="button"
              className="jp-TimeMachine-link"
              onClick={() => openTable(place, label)}
            >
              {trans.__("Show as a table")}
            </button>
          )}
          {total > SPAN ? (
            <Ranges {...props} start={0} end={total} />
          ) : (
            <Entries {...props} start={0} entries={entries} />
          )}
        </>
      )}
    </Answered>
  );
}

/** Splits many entries into ranges, so that any of a million is three clicks away. */
function Ranges({
  start,
  end,
  ...props
}: BranchProps & { start: number; end: number }): React.ReactElement {
  let size = SPAN;
  while (size * SPAN < end - start) size *= SPAN;
  const starts = Array.from(
    { length: Math.ceil((end - start) / size) },
    (_, i) => start + i * size,
  );
  const wanted = props.focus?.position ?? start;
  return (
    <>
      {starts.map((from) => {
        const to = Math.min(from + size, end);
        const summary = (
          <span className="jp-mod-minor">{`${formatCount(from)} … ${formatCount(to - 1)}`}</span>
        );
        const isWanted = wanted >= from && wanted < to && (from === 0 || Boolean(props.focus));
        return (
          <Fold key={from} summary={summary} open={isWanted}>
            {to - from > SPAN ? (
              <Ranges {...props} start={from} end={to} />
            ) : (
              <Range {...props} start={from} />
            )}
          </Fold>
        );
      })}
    </>
  );
}

function Range(props: BranchProps & { start: number }): React.ReactElement {
  const { machine, place, start } = props;
  const params = { ...place, offset: start, limit: SPAN };
  const answer = useAnswer(() => machine.client.request("history.browse", params), [], 0);
  return (
    <Answered answer={answer}>{({ entries }) => <Entries {...props} entries={entries} />}</Answered>
  );
}

function Entries(
  props: BranchProps & { start: number; entries: Browsed["entries"] },
): React.ReactElement {
  const { machine, place, focus, openTable, start, entries } = props;
  return (
    <>
      {entries.map(({ key, type, preview, size }, index) => {
        const at = start + index;
        const isFocus = focus?.position === undefined ? focus?.key === key : focus.position === at;
        const line = (
          <span
            className="jp-TimeMachine-entry"
            data-marked={isFocus}
            ref={isFocus ? reveal : undefined}
          >
            <span className="jp-TimeMachine-name">{key}</span>
            <span className="jp-TimeMachine-fill" title={preview}>
              {preview}
            </span>
            <span className="jp-mod-minor">
              {size > 0 ? `${type} (${formatCount(size)})` : type}
            </span>
          </span>
        );
        if (size === 0) return <div key={at}>{line}</div>;
        // A position always leads to this entry. A key may not, as in a Map whose keys are objects.
        const inner = { ...place, path: [...place.path, { at }] };
        const label = typeof key === "number" ? `${props.label}[${key}]` : `${props.label}.${key}`;
        return (
          <Fold key={at} summary={line}>
            <Branch {...{ machine, label, openTable }} place={inner} />
          </Fold>
        );
      })}
    </>
  );
}

/** A line that opens. Its children are rendered only while it is open. */
function Fold(
  props: React.PropsWithChildren<{ summary: React.ReactNode; open?: boolean }>,
): React.ReactElement {
  const [open, setOpen] = React.useState(props.open ?? false);
  return (
    <details
      open={open}
      onToggle={(event) =>
        event.target === event.currentTarget && setOpen(event.currentTarget.open)
      }
    >
      <summary>{props.summary}</summary>
      {open && <div>{props.children}</div>}
    </details>
  );
}

function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: "nearest" });
}

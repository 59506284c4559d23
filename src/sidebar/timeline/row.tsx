import type { TranslationBundle } from "@jupyterlab/translation";
import { caretDownIcon, caretRightIcon, classes } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Checkpoint } from "../../../kernel/api";
import { CommandIDs } from "../../commands/ids";
import {
  formatBytes,
  formatClock,
  formatDate,
  formatSeconds,
  listNames,
  statusName,
} from "../../format";
import { headlineOf } from "../../model/headline";
import type { Machine } from "../../model/machine";
import type { Edge } from "./graph";
import { useWorkbench } from "../../views/hooks";
import { HEADING_HEIGHT, ROW_HEIGHT, type Row } from "./layout";
import { Change, CHANGE_KINDS, Icon, IconAction } from "../../views/parts";

const LANE_WIDTH = 10;
/** The dot is level with the row's first line of text. */
const DOT_Y = 13;
/** More names than these never fit on a row. */
const NAMES_SHOWN = 8;

interface RowProps {
  machine: Machine;
  row: Row;
  lanes: number;
}

/** The id of a row's element, by which the list box names its selection. */
export function rowElementId({ id }: Checkpoint): string {
  return `jp-TimeMachine-row-${id}`;
}

/** The heading above the newest checkpoint of a run. */
export function RunHeading({ machine, row, lanes }: RowProps): React.ReactElement {
  const { trans } = useWorkbench();
  const { run, time } = row.checkpoint;
  return (
    <div
      className="jp-TimeMachine-run"
      style={{ top: row.top - HEADING_HEIGHT, height: HEADING_HEIGHT }}
      aria-hidden
    >
      <Graph lanes={lanes} height={HEADING_HEIGHT}>
        <Lines edges={row.drawing.above} top={0} bottom={HEADING_HEIGHT} />
      </Graph>
      <strong>{trans.__("Run %1", machine.history.runNumber(run))}</strong>
      <span>
        {run === machine.client.run ? trans.__("since the kernel started") : formatDate(time)}
      </span>
    </div>
  );
}

/** A checkpoint's row. Scrolling does not render it again, and a new `revision` does. */
export const CheckpointRow = React.memo(function CheckpointRow(
  props: RowProps & {
    position: number;
    count: number;
    revision: number;
    toggleSweep(id: string): void;
  },
): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine, row, lanes } = props;
  const { checkpoint, drawing, sweep } = row;
  const { id, cell, status, label, changes, job } = checkpoint;
  const isHead = id === machine.history.head;
  // The kernel describes a checkpoint that no cell made in a comment.
  const isCode = checkpoint.request !== null || cell !== null;
  const line = isCode
    ? headlineOf(checkpoint, machine.history)
    : checkpoint.code.replace(/^\/\/ /, "");
  const trials = sweep?.isFolded && trans._n("%1 trial", "%1 trials", sweep.trials, sweep.trials);
  const summary = trials ? [line, trials] : describe(machine, checkpoint, line, trans);
  const fold = sweep?.isFolded ? trans.__("Show each trial") : trans.__("Fold the trials");
  const choose = (event: React.MouseEvent): void => {
    const isSecond = selection.picking !== null || event.shiftKey || event.ctrlKey || event.metaKey;
    if (isSecond) selection.compareWith(checkpoint);
    else selection.select(checkpoint);
  };
  return (
    <div
      id={rowElementId(checkpoint)}
      className={classes("jp-TimeMachine-row", {
        "jp-mod-onBranch": machine.history.branch.has(id),
        "jp-mod-baseline": selection.baseline === checkpoint,
      })}
      style={{ top: row.top, height: ROW_HEIGHT }}
      role="option"
      aria-selected={id === selection.checkpoint?.id}
      aria-current={isHead || undefined}
      aria-posinset={props.position}
      aria-setsize={props.count}
      aria-label={summary.join(", ")}
      title={summary.join("\n")}
      data-status={trials ? undefined : status}
      onClick={choose}
      onContextMenu={() => selection.select(checkpoint)}
    >
      <Graph lanes={lanes} height={ROW_HEIGHT}>
        <Lines edges={drawing.above} top={0} bottom={DOT_Y} />
        <Lines edges={drawing.below} top={DOT_Y} bottom={ROW_HEIGHT} />
        {isHead && <circle className="jp-TimeMachine-halo" cx={x(drawing.lane)} cy={DOT_Y} r={6} />}
        <circle className="jp-TimeMachine-dot" cx={x(drawing.lane)} cy={DOT_Y} r={3} />
      </Graph>
      <div className="jp-TimeMachine-rowText">
        <div className="jp-TimeMachine-line">
          {cell !== null && <span className="jp-TimeMachine-number">[{cell}]</span>}
          <span className={classes("jp-TimeMachine-fill", { "jp-TimeMachine-mono": isCode })}>
            {line}
          </span>
          {label !== null && <span className="jp-TimeMachine-badge jp-mod-label">{label}</span>}
          {isHead && <span className="jp-TimeMachine-badge jp-mod-now">{trans.__("Now")}</span>}
          {sweep && (
            <button
              type="button"
              className="jp-TimeMachine-iconButton jp-TimeMachine-fold"
              title={fold}
              aria-label={fold}
              tabIndex={-1}
              onClick={(event) => (event.stopPropagation(), props.toggleSweep(sweep.id))}
            >
              <Icon icon={sweep.isFolded ? caretRightIcon : caretDownIcon} />
            </button>
          )}
          {!isHead && !trials && status !== "cancelled" && (
            <IconAction command={CommandIDs.rewindCheckpoint} args={{ id }} tabIndex={-1} />
          )}
        </div>
        {trials ? (
          <div className="jp-TimeMachine-line jp-mod-minor">
            <span className="jp-TimeMachine-badge">{trans.__("Sweep")}</span>
            <span className="jp-TimeMachine-fill">{trials}</span>
            <span>{formatClock(checkpoint.time)}</span>
          </div>
        ) : (
          <div className="jp-TimeMachine-line jp-mod-minor">
            {job && (
              <span className="jp-TimeMachine-badge">
                {checkpoint.sweep ? trans.__("Trial") : trans.__("Job")}
              </span>
            )}
            <span className="jp-TimeMachine-fill">
              {status !== "ok" && (
                <span className="jp-TimeMachine-status">{statusName(status, trans)}</span>
              )}
              {machine.startedJob(checkpoint) && (
                <span className="jp-TimeMachine-note">{trans.__("Started a job")}</span>
              )}
              {CHANGE_KINDS.flatMap((kind) =>
                changes[kind]
                  .slice(0, NAMES_SHOWN)
                  .map((name) => <Change key={name} kind={kind} name={name} />),
              )}
            </span>
            <span>
              {checkpoint.seconds !== null && `${formatSeconds(checkpoint.seconds)} · `}
              <span className="jp-TimeMachine-bytes">{formatBytes(checkpoint.bytes)} · </span>
              {formatClock(checkpoint.time)}
            </span>
          </div>
        )}
      </div>
    </div>
  );
});

/** All that a row shows, in words: for its tooltip, and for a screen reader. */
function describe(
  { history }: Machine,
  checkpoint: Checkpoint,
  line: string,
  trans: TranslationBundle,
): string[] {
  const { added, changed, removed } = checkpoint.changes;
  const list = (names: string[]): string => listNames(names, trans, NAMES_SHOWN);
  return [
    `${history.nameOf(checkpoint)} ${line}`,
    checkpoint.id === history.head && trans.__("The current state"),
    added.length > 0 && trans.__("Added %1", list(added)),
    changed.length > 0 && trans.__("Changed %1", list(changed)),
    removed.length > 0 && trans.__("Removed %1", list(removed)),
    trans.__("%1 at %2", statusName(checkpoint.status, trans), formatClock(checkpoint.time)),
    checkpoint.seconds !== null && trans.__("Took %1", formatSeconds(checkpoint.seconds)),
    trans.__("Stored %1", formatBytes(checkpoint.bytes)),
  ].filter((part) => part !== false);
}

function x(lane: number): number {
  return (lane + 1.2) * LANE_WIDTH;
}

function Graph({
  lanes,
  height,
  children,
}: React.PropsWithChildren<{ lanes: number; height: number }>): React.ReactElement {
  return (
    <svg className="jp-TimeMachine-graph" width={x(lanes)} height={height} aria-hidden>
      {children}
    </svg>
  );
}

function Lines({
  edges,
  top,
  bottom,
}: {
  edges: Edge[];
  top: number;
  bottom: number;
}): React.ReactElement {
  const middle = (top + bottom) / 2 + 4;
  const currentOnTop = edges.toSorted((a, b) => Number(a.current) - Number(b.current));
  return (
    <>
      {currentOnTop.map(({ from, to, current }, index) => (
        <path
          key={index}
          className={current ? "jp-mod-onBranch" : undefined}
          d={`M${x(from)} ${top}C${x(from)} ${middle} ${x(to)} ${middle} ${x(to)} ${bottom}`}
        />
      ))}
    </>
  );
}

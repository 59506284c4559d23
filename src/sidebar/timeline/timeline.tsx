import * as React from "react";
import type { Machine } from "../../model/machine";
import { useWorkbench } from "../../views/hooks";
import { ROW_HEIGHT, rowAt, type Layout } from "./layout";
import { CheckpointRow, rowElementId, RunHeading } from "./row";
import { useViewport } from "./viewport";

/** How far beyond the view rows are rendered, in pixels. */
const OVERSCAN = 200;

/** The checkpoints as a list box. Only the rows in view are in the page. */
export function Timeline({
  machine,
  layout,
  toggleSweep,
}: {
  machine: Machine;
  layout: Layout;
  toggleSweep(id: string): void;
}): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { rows, lanes } = layout;
  const selected = selection.checkpoint;
  const index = React.useMemo(
    () => rows.findIndex((row) => row.checkpoint === selected),
    [rows, selected],
  );
  const view = useViewport(rows, rows[index], selection.query);

  const onKeyDown = (event: React.KeyboardEvent): void => {
    const page = Math.max(1, Math.floor(view.height / ROW_HEIGHT));
    const steps: Record<string, number | undefined> = {
      ArrowUp: -1,
      ArrowDown: 1,
      PageUp: -page,
      PageDown: page,
      Home: -rows.length,
      End: rows.length,
    };
    const step = steps[event.key];
    // Renders lag behind a held key, so start from the model's selection.
    const from = rows.findIndex((row) => row.checkpoint === selection.checkpoint);
    if (step !== undefined) {
      selection.select(rows[Math.max(0, Math.min(from + step, rows.length - 1))].checkpoint);
    } else if (
      rows[from]?.sweep &&
      event.key === (rows[from].sweep.isFolded ? "ArrowRight" : "ArrowLeft")
    ) {
      toggleSweep(rows[from].sweep.id);
    } else if (selection.picking && event.key === "Enter" && from >= 0) {
      selection.compareWith(rows[from].checkpoint);
    } else if (selection.picking && event.key === "Escape") {
      selection.stopPicking();
    } else {
      return;
    }
    event.preventDefault();
  };

  const first = rowAt(rows, view.top - OVERSCAN);
  const inView = rows.slice(first, rowAt(rows, view.top + view.height + OVERSCAN) + 1);
  const isRendered = index >= first && index < first + inView.length;
  return (
    <div
      ref={view.box}
      className="jp-TimeMachine-timeline"
      role="listbox"
      tabIndex={0}
      aria-label={trans.__("Checkpoints, newest first")}
      aria-activedescendant={selected && isRendered ? rowElementId(selected) : undefined}
      // The shortcuts act on the selected checkpoint, so they apply only while it is listed.
      data-actions={index >= 0 && !selection.picking}
      onScroll={view.measure}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: layout.height }} role="presentation">
        {inView.map((row, offset) => (
          <React.Fragment key={row.checkpoint.id}>
            {row.opensRun && <RunHeading {...{ machine, row, lanes }} />}
            <CheckpointRow
              {...{ machine, row, lanes, toggleSweep }}
              position={first + offset + 1}
              count={rows.length}
              revision={selection.revision}
            />
          </React.Fragment>
        ))}
      </div>
    </div>
  );
}

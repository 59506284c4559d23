import * as React from "react";
import type { Checkpoint } from "../../kernel/api";
import type { Machine } from "../model/machine";
import { useWorkbench } from "./hooks";
import { HEADING_HEIGHT, ROW_HEIGHT, rowAt, type Layout } from "./layout";
import { CheckpointRow, rowElementId, RunHeading } from "./row";

/** How far beyond the view rows are rendered, in pixels. */
const OVERSCAN = 200;

/** The checkpoints as a list box. Only the rows in view are in the page. */
export function Timeline({
  machine,
  layout,
}: {
  machine: Machine;
  layout: Layout;
}): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { rows, lanes } = layout;
  const box = React.useRef<HTMLDivElement>(null);
  const [view, setView] = React.useState({ top: 0, height: 0 });
  const selected = selection.checkpoint;
  const index = React.useMemo(
    () => rows.findIndex((row) => row.checkpoint === selected),
    [rows, selected],
  );

  const measure = (): void => {
    if (box.current) setView({ top: box.current.scrollTop, height: box.current.clientHeight });
  };
  React.useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);

  // New rows come in at the top. Someone reading further down keeps their place.
  const previous = React.useRef(layout);
  React.useLayoutEffect(() => {
    const before = previous.current.rows;
    previous.current = layout;
    if (!box.current || view.top === 0) return;
    const anchor = before.at(rowAt(before, view.top));
    const moved = rows.find((row) => row.checkpoint.id === anchor?.checkpoint.id);
    box.current.scrollTop = anchor && moved ? view.top + moved.top - anchor.top : 0;
    measure();
  }, [layout]);

  React.useLayoutEffect(() => {
    if (!box.current) return;
    const { scrollTop, clientHeight } = box.current;
    const top = index < 0 ? 0 : rows[index].top;
    const lowest = Math.max(scrollTop, top + ROW_HEIGHT - clientHeight);
    box.current.scrollTop = Math.min(top - HEADING_HEIGHT, lowest);
    measure();
  }, [selected?.id, selection.query]);

  const choose = (checkpoint: Checkpoint, event: React.MouseEvent): void => {
    const isSecond = selection.picking !== null || event.shiftKey || event.ctrlKey || event.metaKey;
    if (isSecond) selection.compareWith(checkpoint);
    else selection.select(checkpoint);
  };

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
      ref={box}
      className="jp-TimeMachine-timeline"
      role="listbox"
      tabIndex={0}
      aria-label={trans.__("Checkpoints, newest first")}
      aria-activedescendant={selected && isRendered ? rowElementId(selected) : undefined}
      // The shortcuts act on the selected checkpoint, so they apply only while it is listed.
      data-actions={index >= 0 && !selection.picking}
      onScroll={measure}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: layout.height }} role="presentation">
        {inView.map((row, offset) => (
          <React.Fragment key={row.checkpoint.id}>
            {row.opensRun && <RunHeading {...{ machine, row, lanes }} />}
            <CheckpointRow
              {...{ machine, row, lanes }}
              position={first + offset + 1}
              count={rows.length}
              onChoose={(event) => choose(row.checkpoint, event)}
            />
          </React.Fragment>
        ))}
      </div>
    </div>
  );
}

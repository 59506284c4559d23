import { MessageLoop } from "@lumino/messaging";
import { Widget } from "@lumino/widgets";
import * as React from "react";
import type { Grid } from "../../kernel/api";
import { messageOf } from "../../kernel/api/values";
import { formatCount } from "../format";
import type { Machine } from "../model/machine";
import { useAnswer, useWorkbench } from "../views/hooks";
import { Answered } from "../views/parts";
import type { TableGrid } from "./grid";
import { PAGE_ROWS, Pages } from "./pages";
import type { Mark, Place } from "./places";

interface Props {
  machine: Machine;
  place: Place;
  marks?: Mark[];
  /** The cell to bring into view. */
  focus?: Pick<Mark, "row" | "column">;
}

interface Loaded {
  first: Grid;
  module: typeof import("./grid");
  fetch(offset: number): Promise<Grid>;
}

/** A saved value as a grid, which fetches only the rows in view. Give it a `key` for its place. */
export function Table(props: Props): React.ReactElement {
  const answer = useAnswer(
    async (): Promise<Loaded> => {
      const fetch = (offset: number): Promise<Grid> =>
        props.machine.client.request("history.grid", { ...props.place, offset, limit: PAGE_ROWS });
      const [first, module] = await Promise.all([fetch(0), import("./grid")]);
      return { first, module, fetch };
    },
    [],
    0,
  );
  return <Answered answer={answer}>{(loaded) => <LoadedTable {...props} {...loaded} />}</Answered>;
}

function LoadedTable({ first, module, fetch, marks, focus }: Props & Loaded): React.ReactElement {
  const { trans } = useWorkbench();
  const host = React.useRef<HTMLDivElement>(null);
  const grid = React.useRef<TableGrid>();
  const [status, setStatus] = React.useState("");
  const { total, columns } = first;

  React.useLayoutEffect(() => {
    const describe = (): void => {
      const { cursorRow = -1, cursorColumn = -1 } = widget.selectionModel ?? {};
      const row = cursorRow < 0 || cursorColumn < 0 ? undefined : pages.row(cursorRow);
      const value = row && module.textOf(row.cells[cursorColumn]);
      setStatus(row ? `${row.key} · ${columns[cursorColumn]}: ${value}` : "");
    };
    const pages: Pages = new Pages(first, fetch, (failure) => {
      if (widget.isDisposed) return;
      if (failure) return setStatus(messageOf(failure));
      widget.repaint();
      describe();
    });
    const refuseCopy = (): void =>
      setStatus(trans.__("Not copied: only rows that have been in view can be."));
    const widget = (grid.current = new module.TableGrid(pages, refuseCopy));
    widget.selectionModel?.changed.connect(describe);
    Widget.attach(widget, host.current!);
    const fit = (): void => {
      MessageLoop.sendMessage(widget, Widget.ResizeMessage.UnknownSize);
      MessageLoop.flush();
    };
    fit();
    const observer = new ResizeObserver(fit);
    observer.observe(host.current!);
    return () => {
      observer.disconnect();
      widget.dispose();
    };
  }, []);
  React.useEffect(() => void (grid.current!.marks = marks ?? []), [marks]);
  React.useEffect(() => {
    if (focus) goTo(focus.row, Math.max(grid.current!.columnOf(focus), 0));
  }, [focus?.row, focus?.column]);

  function goTo(row: number, column = 0): void {
    if (total > 0) grid.current?.goTo(Math.max(0, Math.min(Math.floor(row), total - 1)), column);
  }

  const size = [
    trans._n("%2 row", "%2 rows", total, formatCount(total)),
    trans._n("%2 column", "%2 columns", columns.length, formatCount(columns.length)),
  ].join(" × ");
  return (
    <div className="jp-TimeMachine-table">
      <div ref={host} className="jp-TimeMachine-grid" role="group" aria-label={size} />
      <div className="jp-TimeMachine-line jp-TimeMachine-strip">
        <span className="jp-TimeMachine-fill jp-TimeMachine-mono" role="status" title={status}>
          {status}
        </span>
        {!focus && (
          <>
            <span className="jp-mod-minor">{size}</span>
            <input
              type="number"
              min={0}
              max={total - 1}
              placeholder={trans.__("Go to row")}
              aria-label={trans.__("Go to row")}
              onChange={({ target }) => target.value !== "" && goTo(target.valueAsNumber)}
            />
          </>
        )}
      </div>
    </div>
  );
}

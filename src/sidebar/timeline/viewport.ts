import { useLayoutEffect, useRef, useState, type RefObject } from "react";
import { HEADING_HEIGHT, ROW_HEIGHT, rowAt, type Row } from "./layout";

/** The part of the timeline that is in view, in pixels. `box` goes on the element that scrolls. */
export interface Viewport {
  box: RefObject<HTMLDivElement>;
  top: number;
  height: number;
  /** Call when the box scrolls. */
  measure(): void;
}

/**
 * Tracks what part of the timeline is in view, and brings the selected row into it. New rows come in
 * at the top: someone who has scrolled away from the selection keeps their place.
 */
export function useViewport(
  rows: readonly Row[],
  selected: Row | undefined,
  query: string,
): Viewport {
  const box = useRef<HTMLDivElement>(null);
  const [view, setView] = useState({ top: 0, height: 0 });
  const measure = (): void => {
    if (box.current) setView({ top: box.current.scrollTop, height: box.current.clientHeight });
  };

  useLayoutEffect(() => {
    const observer = new ResizeObserver(measure);
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);

  const previous = useRef<{ rows: readonly Row[]; selected?: Row; query?: string }>({ rows });
  useLayoutEffect(() => {
    const before = previous.current;
    previous.current = { rows, selected, query };
    if (!box.current) return;
    const { scrollTop, clientHeight } = box.current;
    const isSameSearch = before.query === query;
    const was = before.selected?.top ?? 0;
    const wasInView = was + ROW_HEIGHT > scrollTop && was < scrollTop + clientHeight;
    const isNew = selected?.checkpoint.id !== before.selected?.checkpoint.id;
    const follows = !isSameSearch || (isNew && (wasInView || rows.length <= before.rows.length));

    let top = isSameSearch ? keepPlace(before.rows, rows, scrollTop) : 0;
    if (selected && follows) {
      top = Math.max(top, selected.top + ROW_HEIGHT - clientHeight);
      top = Math.min(top, selected.top - HEADING_HEIGHT);
    }
    if (top !== scrollTop) box.current.scrollTop = top;
    measure();
  }, [rows, selected, query]);

  return { box, measure, ...view };
}

/** The offset at which the row now at `offset` will be in the same place. */
function keepPlace(before: readonly Row[], after: readonly Row[], offset: number): number {
  const anchor = offset > 0 ? before.at(rowAt(before, offset)) : undefined;
  const moved = anchor && after.find(({ checkpoint }) => checkpoint.id === anchor.checkpoint.id);
  return anchor && moved ? offset + moved.top - anchor.top : offset;
}

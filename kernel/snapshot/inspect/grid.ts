/** Reads a saved value as a table. */
import type { Grid, GridCell } from "../../api";
import type { Link } from "../format/preview";
import { allEntries, infoOf, positionsIn, type Range } from "./browse";
import { contentsOf } from "./contents";
import { type Entries, keyAt, NO_ENTRIES } from "./entries";
import type { SavedValue } from "./saved-value";

const MOST_COLUMNS = 1000;
const MOST_CHARACTERS = 200;
/** A table with more rows than this gets its columns from its first and last rows, and from some between. */
const ALL_ROWS = 20_000;
const SAMPLE = 100;
/** The column for rows that have no entries, such as numbers. */
const VALUE = "value";

/** A value that can be shown as a grid. */
export interface Table {
  readonly size: number;
  /** The first call looks through the rows. */
  columns(): string[];
  key(at: number): Grid["keys"][number];
  /** A row's values by column. */
  row(at: number): Map<string, unknown>;
}

function sampleOf(size: number, all: number): number[] {
  if (size <= all) return positionsIn({ limit: size }, size);
  const some = positionsIn({ limit: SAMPLE }, size);
  return [
    ...some,
    ...some.map((at) => Math.floor((at * size) / SAMPLE)),
    ...some.map((at) => size - SAMPLE + at),
  ];
}

/** The entries of a value that can be a row, or undefined for one that fills a single cell. */
function cellsOf(saved: SavedValue, value: unknown): Entries | undefined {
  const kind = saved.shapeOf(saved.unwrap(value))?.kind ?? "";
  return /^(object|array|view|map)$/.test(kind) ? allEntries(saved, value) : undefined;
}

function tableOfRows(saved: SavedValue, rows: Entries): Table {
  const row = (at: number): Map<string, unknown> => {
    const value = rows.value(at);
    const cells = cellsOf(saved, value);
    if (!cells) return new Map([[VALUE, value]]);
    const shown = positionsIn({ limit: MOST_COLUMNS }, cells.size);
    return new Map(shown.map((k) => [String(keyAt(saved, cells, k)), cells.value(k)]));
  };
  let columns: string[] | undefined;
  const findColumns = (): string[] => {
    if (rows.form === "numbers") return [VALUE];
    const found = new Set<string>();
    // Wide rows cost more to look at, so fewer of them are.
    const width = rows.size > 0 ? Math.max(row(0).size / 10, 1) : 1;
    for (const at of sampleOf(rows.size, Math.max(ALL_ROWS / width, SAMPLE))) {
      for (const name of row(at).keys()) found.add(name);
      if (found.size >= MOST_COLUMNS) break;
    }
    return [...found].slice(0, MOST_COLUMNS);
  };
  return {
    size: rows.size,
    columns: () => (columns ??= findColumns()),
    key: (at) => keyAt(saved, rows, at),
    row,
  };
}

/** Undefined unless every property is a list, and all have one length. */
function tableOfColumns(saved: SavedValue, named: Entries): Table | undefined {
  const columns = new Map<string, Entries>();
  let size: number | undefined;
  for (let at = 0; at < named.size; at++) {
    const column = contentsOf(saved, named.value(at))?.elements;
    if (column?.form !== "list" && column?.form !== "numbers") return undefined;
    if (column.size !== (size ??= column.size)) return undefined;
    columns.set(named.key(at) as string, column);
  }
  return {
    size: size ?? 0,
    columns: () => [...columns.keys()],
    key: (at) => at,
    row: (at) => new Map(columns.entries().map(([name, column]) => [name, column.value(at)])),
  };
}

function findTable(saved: SavedValue, value: unknown): Table | undefined {
  const contents = contentsOf(saved, value);
  if (!contents) return undefined;
  const { elements, named } = contents;
  if (elements !== NO_ENTRIES) return tableOfRows(saved, elements);
  if (named.size === 0 || saved.shapeOf(value)?.kind !== "object") return undefined;
  const byColumn = named.size <= MOST_COLUMNS ? tableOfColumns(saved, named) : undefined;
  if (byColumn) return byColumn;
  const kinds = sampleOf(named.size, SAMPLE).map((at) => saved.shapeOf(named.value(at))?.kind);
  const isDictionary = named.size > 1 && kinds.every((kind) => kind && kind === kinds[0]);
  return isDictionary && cellsOf(saved, named.value(0)) ? tableOfRows(saved, named) : undefined;
}

/** The last table of each value, which scrolling asks for again and again. */
const recent = new WeakMap<SavedValue, { id: number; table: Table }>();

/** Undefined if the value is no table. */
export function tableOf(saved: SavedValue, wrapped: unknown): Table | undefined {
  const value = saved.unwrap(wrapped);
  if (!saved.shapeOf(value)) return undefined;
  const { id } = value as Link;
  if (recent.get(saved)?.id === id) return recent.get(saved)!.table;
  const table = findTable(saved, value);
  if (table) recent.set(saved, { id, table });
  return table;
}

function toCell(saved: SavedValue, value: unknown): GridCell {
  if (typeof value === "boolean" || Number.isFinite(value)) return value as boolean | number;
  if (typeof value !== "string" && saved.shapeOf(value)?.kind !== "text")
    return infoOf(saved, value);
  // The record of a very long string has its start, which spares reading the rest.
  const start = typeof value === "string" ? value : String(saved.decode(value as Link).slots[0]);
  const isCut =
    start.length > MOST_CHARACTERS || (start !== value && saved.attachmentOf(value as Link));
  return isCut ? `${start.slice(0, MOST_CHARACTERS - 1).toWellFormed()}…` : start;
}

/** A range of a table's rows. */
export function gridOf(saved: SavedValue, table: Table, range: Range): Grid {
  const [columns, positions] = [table.columns(), positionsIn(range, table.size)];
  const rows = positions.map((at) => {
    const row = table.row(at);
    return columns.map((name) => (row.has(name) ? toCell(saved, row.get(name)) : null));
  });
  return { total: table.size, columns, keys: positions.map((at) => table.key(at)), rows };
}

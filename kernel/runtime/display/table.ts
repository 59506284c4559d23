import { inspect, types } from "node:util";
import { formatNumber, plural } from "../../api/words";
import { shorten } from "../shorten";
import { escapeHtml } from "../../api/html";
import { inlineText } from "./plain";

/** Rows and columns that are read only where they are shown. */
export interface Table {
  columns: string[];
  length: number;
  get(row: number, column: string): unknown;
}

interface ArqueroTable {
  numRows(): number;
  columnNames(): string[];
  indices(): ArrayLike<number>;
  isFiltered(): boolean;
  isOrdered(): boolean;
  column(name: string): { at?(row: number): unknown; get(row: number): unknown };
}

interface ArrowTable {
  numRows: number;
  schema: { fields: { name: string; type: unknown }[] };
  getChild(name: string): { get?(row: number): unknown; at(row: number): unknown };
}

/** How many rows a table shows, half from each end. */
export const DEFAULT_ROWS = 20;
const MAX_COLUMNS = 40;
const MAX_CELL = 200;
const MAX_TEXT_CELL = 40;

/** The indices that are shown: all, or both ends with null for the gap. */
function ends(length: number, limit: number): (number | null)[] {
  const range = (start: number, count: number) =>
    Array.from({ length: count }, (_, i) => start + i);
  if (length <= limit) return range(0, length);
  const tail = Math.floor(limit / 2);
  return [...range(0, limit - tail), null, ...range(length - tail, tail)];
}

/** An Arquero or Arrow table, known by its methods. */
export function fromLibrary(value: object): Table | undefined {
  const has = (...names: string[]) =>
    names.every((n) => typeof Reflect.get(value, n) === "function");
  if (has("numRows", "columnNames", "column", "indices", "isFiltered", "isOrdered")) {
    const table = value as ArqueroTable;
    const order = table.isFiltered() || table.isOrdered() ? table.indices() : undefined;
    return {
      columns: table.columnNames(),
      length: table.numRows(),
      get(row, name) {
        const column = table.column(name);
        return (column.at ?? column.get).call(column, order?.[row] ?? row);
      },
    };
  }
  const table = value as ArrowTable;
  if (!has("getChild") || !Array.isArray(table.schema?.fields)) return undefined;
  const { fields } = table.schema;
  const times = fields.filter(({ type }) => /^(?:Date|Timestamp)/.test(`${type}`));
  return {
    columns: fields.map(({ name }) => name),
    length: table.numRows,
    get(row, name) {
      const column = table.getChild(name);
      const cell = (column.get ?? column.at).call(column, row);
      return typeof cell === "number" && times.some((f) => f.name === name) ? new Date(cell) : cell;
    },
  };
}

/** An array whose shown items are objects that mostly share their keys. */
export function fromRecords(value: object): Table | undefined {
  if (!Array.isArray(value) || value.length === 0) return undefined;
  const sample = sampleOf(value, DEFAULT_ROWS);
  if (!sample.every(isRecord)) return undefined;
  const table = fromRows(value, DEFAULT_ROWS);
  const filled = sample.reduce((sum, row) => sum + Object.keys(row).length, 0);
  return filled > 0 && 3 * filled >= sample.length * table.columns.length ? table : undefined;
}

/** Any array: of records, of arrays, or of single values. */
export function fromRows(rows: readonly unknown[], limit: number): Table {
  const fieldsOf = (row: unknown) => (isRecord(row) || Array.isArray(row) ? row : { value: row });
  return {
    columns: [...new Set(sampleOf(rows, limit).flatMap((row) => Object.keys(fieldsOf(row))))],
    length: rows.length,
    get(row, column) {
      const slot = Object.getOwnPropertyDescriptor(fieldsOf(rows[row]), column);
      return slot?.get ? "[Getter]" : slot?.value;
    },
  };
}

function sampleOf(rows: readonly unknown[], limit: number): unknown[] {
  return ends(rows.length, limit).flatMap((i) => (i === null ? [] : [rows[i]]));
}

/** Whether a value can be a row whose properties are its columns. */
export function isRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  // An object that says how it is printed, as a date or a decimal of a library does, is one value.
  return Object.prototype.toString.call(value) === "[object Object]" && !(inspect.custom in value);
}

/** Writes a table as HTML and as text. Past `limit` rows, it shows both ends. */
export function renderTable(table: Table, limit: number): { html: string; text: string } {
  const columns = ends(table.columns.length, MAX_COLUMNS).map((i) => table.columns[i ?? -1]);
  const header = ["", ...columns.map((name) => shorten(name ?? "…", MAX_CELL))];
  const textual = new Set<number>();
  const rows = ends(table.length, limit).map((row) => [
    `${row ?? "⋮"}`,
    ...columns.map((name, i) => {
      if (row === null || name === undefined) return row === null ? "⋮" : "…";
      const value = table.get(row, name);
      if (typeof value === "string") textual.add(i + 1);
      return formatCell(value);
    }),
  ]);
  const size = `${plural(table.length, "row")} × ${plural(table.columns.length, "column")}`;

  const htmlRow = (cells: string[], tagOf: (i: number) => string) => {
    const align = (i: number) => (textual.has(i) ? ' style="text-align:left"' : "");
    // Jupyter typesets what lies between two dollar signs in one text node.
    const content = (cell: string) => escapeHtml(cell).replaceAll("$", "<span>$</span>");
    return `<tr>${cells.map((c, i) => `<${tagOf(i)}${align(i)}>${content(c)}</${tagOf(i)}>`).join("")}</tr>`;
  };
  const body = rows.map((cells) => htmlRow(cells, (i) => (i ? "td" : "th"))).join("\n");
  const head = htmlRow(header, () => "th");
  return {
    html: `<table class="dataframe">\n<thead>${head}</thead>\n<tbody>\n${body}\n</tbody>\n</table>\n<p>${size}</p>`,
    text: `${alignText([header, ...rows], textual)}\n${size}`,
  };
}

function alignText(rows: string[][], leftAligned: Set<number>): string {
  const lines = rows.map((row) => row.map((c) => shorten(c.replace(/\s+/g, " "), MAX_TEXT_CELL)));
  const widths = lines[0].map((_, i) => lines.reduce((w, line) => Math.max(w, line[i].length), 0));
  const pad = (cell: string, i: number) =>
    cell[leftAligned.has(i) ? "padEnd" : "padStart"](widths[i]);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

function formatCell(value: unknown): string {
  if (value === undefined) return "";
  if (typeof value === "string" || typeof value === "bigint") return shorten(`${value}`, MAX_CELL);
  if (typeof value === "number") return formatNumber(value);
  if (types.isDate(value)) return inspect(value).replace("T00:00:00.000Z", "");
  return inlineText(value, MAX_CELL);
}

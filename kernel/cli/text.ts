import { parse } from "node:path";
import type { Entry } from "../store";

/** Text without control characters. Code and paths may hold escape sequences, which a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}

/** `2030-01-31 17:05`, in the local zone. */
export function localTime(iso: string | null): string {
  if (iso === null) return "";
  const time = new Date(iso);
  const shifted = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 16).replace("T", " ");
}

/** Rows of text in aligned columns. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, at) =>
    rows.reduce((most, row) => Math.max(most, row[at].length), 0),
  );
  const line = (row: readonly string[]): string =>
    row.map((cell, at) => printable(cell).padEnd(widths[at])).join("  ");
  return rows.map((row) => line(row).trimEnd()).join("\n");
}

/** The default name of a history's export file. */
export function exportName({ id, notebook }: Entry): string {
  return `${notebook === null ? id : parse(notebook).name}.tmhistory`;
}

/** What a cell shows of a sweep. */
import type { MimeBundle } from "..";
import { escapeHtml } from "../html";
import type { SweepRow, TrialRow } from "../jobs";
import { plural } from "../words";
import { chartSvg, chooseAxes } from "./chart";
import { columnsOf, fit, sweepSummary, textOf } from "./table";

/** JupyterLab draws this type as a live table. */
export const SWEEP_MIME = "application/vnd.timemachine.sweep+json";

/** The data of `SWEEP_MIME`. It has only the first trials, and `jobs.trials` gives them all. */
export interface SweepData {
  sweep: SweepRow;
  trials: TrialRow[];
}

const SHOWN_ROWS = 50;
const MAX_TEXT = 60;

function plainTable(rows: string[][]): string[] {
  const widths = rows[0].map((_, at) => Math.max(...rows.map((row) => row[at].length)));
  return rows.map((row) =>
    row
      .map((text, at) => text.padEnd(widths[at]))
      .join("  ")
      .trimEnd(),
  );
}

function htmlTable([head, ...body]: string[][]): string {
  const line = (tag: string, row: string[]): string =>
    `<tr>${row.map((text) => `<${tag}>${escapeHtml(text)}</${tag}>`).join("")}</tr>`;
  return `<table><thead>${line("th", head)}</thead><tbody>${body.map((row) => line("td", row)).join("")}</tbody></table>`;
}

/** A sweep's output: a table as text, as HTML with a chart, and as `SWEEP_MIME`. */
export function sweepBundle(sweep: SweepRow, trials: TrialRow[]): MimeBundle {
  const columns = columnsOf(trials);
  const shown = trials.slice(0, SHOWN_ROWS);
  const rows = [
    columns.map(({ title }) => title),
    ...shown.map((trial) => columns.map((column) => fit(textOf(column, trial), MAX_TEXT))),
  ];
  const hidden = trials.length - shown.length;
  const more = hidden > 0 ? [`… and ${plural(hidden, "more trial")}`] : [];
  const axes = chooseAxes(columns, trials);
  // As an image, the chart survives the sanitizer that an untrusted notebook's HTML goes through.
  const chart = axes
    ? `<img src="data:image/svg+xml,${encodeURIComponent(chartSvg(trials, axes))}">`
    : "";
  return {
    "text/plain": [
      `Sweep ${sweep.cell}: ${sweepSummary(sweep)}`,
      ...plainTable(rows),
      ...more,
    ].join("\n"),
    "text/html": `<p><b>Sweep ${sweep.cell}</b> · ${sweepSummary(sweep)}</p>${htmlTable(rows)}${more.join("")}${chart}`,
    [SWEEP_MIME]: { sweep: { ...sweep, code: "" }, trials: shown } satisfies SweepData,
  };
}

/** A sweep as a table. The kernel prints it, and JupyterLab sorts it. */
import type { Fields, JobStatus, SweepRow, TrialRow } from "../jobs";
import { plural } from "../words";

/** The value in one cell of the table. */
export type Field = Fields[string];

/** A column, and how to read it from a trial. */
export interface Column {
  /** Unique in its table. */
  key: string;
  title: string;
  kind: "index" | "param" | "result" | "status" | "seconds";
  valueOf(trial: TrialRow): Field;
}

const STATUSES: JobStatus[] = ["done", "running", "queued", "failed", "cancelled"];
const MAX_COLUMNS = 40;

function fieldColumns(trials: readonly TrialRow[], kind: "param" | "result"): Column[] {
  const fieldsOf = (trial: TrialRow): Fields =>
    (kind === "param" ? trial.params : trial.result) ?? {};
  const titles = new Set(trials.flatMap((trial) => Object.keys(fieldsOf(trial))));
  return [...titles].slice(0, MAX_COLUMNS).map((title) => ({
    ...{ key: `${kind} ${title}`, title, kind },
    valueOf: (trial) => (Object.hasOwn(fieldsOf(trial), title) ? fieldsOf(trial)[title] : null),
  }));
}

/** The index, the parameters, the results, the time and the status, in that order. */
export function columnsOf(trials: readonly TrialRow[]): Column[] {
  return [
    { key: "index", title: "#", kind: "index", valueOf: ({ index }) => index },
    ...fieldColumns(trials, "param"),
    ...fieldColumns(trials, "result"),
    { key: "seconds", title: "time", kind: "seconds", valueOf: ({ seconds }) => seconds },
    { key: "status", title: "status", kind: "status", valueOf: ({ status }) => status },
  ];
}

/** A whole number stays exact, and any other has at most five significant digits. */
export function formatField(value: Field): string {
  if (typeof value !== "number") return String(value ?? "");
  const shown = Number.isInteger(value) ? value : Number(value.toPrecision(5));
  return shown !== 0 && Math.abs(shown) < 1e-4 ? shown.toExponential() : String(shown);
}

/** One line of at most `most` characters, with no half of a surrogate pair, which a URL cannot hold. */
export function fit(text: string, most: number): string {
  const characters = [...text.replace(/\p{Cs}/gu, "\uFFFD").replace(/\p{Cc}/gu, " ")];
  return characters.length > most
    ? `${characters.slice(0, most - 1).join("")}…`
    : characters.join("");
}

/** What a trial shows in a column. */
export function textOf(column: Column, trial: TrialRow): string {
  const { status, progress, reason, error, seconds } = trial;
  if (column.kind === "seconds")
    return seconds === null ? "" : `${seconds.toFixed(seconds < 10 ? 2 : 0)} s`;
  if (column.kind !== "status") return formatField(column.valueOf(trial));
  if (status === "running" && progress)
    return `running ${Math.floor(progress.fraction * 100)}% ${progress.text}`.trim();
  return [status, error?.split("\n")[0] ?? reason ?? []].flat().join(": ");
}

/**
 * The trials in the order of one column. Numbers come before text and empty fields last, whichever
 * way it goes. Ties keep their order.
 */
export function sortTrials(
  trials: readonly TrialRow[],
  column: Column,
  descending: boolean,
): TrialRow[] {
  const rank = (value: Field): number => (value === null ? 2 : typeof value === "number" ? 0 : 1);
  return trials.toSorted((first, second) => {
    const [a, b] = [column.valueOf(first), column.valueOf(second)];
    if (rank(a) !== rank(b)) return rank(a) - rank(b);
    const order = rank(a) === 0 ? Number(a) - Number(b) : String(a).localeCompare(String(b));
    return descending ? -order : order;
  });
}

/** How many trials a sweep has, of any status. */
export function trialCount({ counts }: SweepRow): number {
  return STATUSES.reduce((sum, status) => sum + counts[status], 0);
}

/** A sweep's counts in words, as in "6 trials: 4 done, 2 running". */
export function sweepSummary(sweep: SweepRow): string {
  const parts = STATUSES.filter((status) => sweep.counts[status] > 0).map(
    (status) => `${sweep.counts[status].toLocaleString("en-US")} ${status}`,
  );
  return `${plural(trialCount(sweep), "trial")}: ${parts.join(", ")}`;
}

/** The status that sums a sweep up. */
export function sweepStatus({ counts }: SweepRow): JobStatus {
  return (
    (["running", "queued", "failed", "cancelled"] as const).find((s) => counts[s] > 0) ?? "done"
  );
}

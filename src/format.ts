import type { TranslationBundle } from "@jupyterlab/translation";
import type { CheckpointStatus, HistorySummary, JobStatus } from "../kernel/api";

export { formatBytes } from "../kernel/api/words";

/** A count with the browser's separators. */
export function formatCount(count: number): string {
  return count.toLocaleString();
}

/** `m:ss`, or `h:mm:ss`. */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const minutes = Math.floor(seconds / 60);
  const pad = (part: number): string => String(part % 60).padStart(2, "0");
  const front = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${pad(minutes)}`;
  return `${front}:${pad(seconds)}`;
}

/** How long a cell took: `12 ms`, `3.4 s`, `2:05 min` or `1:30:00 h`. */
export function formatSeconds(seconds: number): string {
  if (seconds < 0.9995) return `${Math.max(1, Math.round(seconds * 1000))} ms`;
  if (seconds < 59.5) return `${Number(seconds.toFixed(seconds < 10 ? 1 : 0))} s`;
  const whole = Math.round(seconds);
  return `${formatDuration(whole * 1000)} ${whole < 3600 ? "min" : "h"}`;
}

const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "short", hourCycle: "h23" });
const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

/** The hours and minutes of an ISO 8601 time, in the local zone. */
export function formatClock(time: string): string {
  return CLOCK.format(new Date(time));
}

/** The date of an ISO 8601 time, in the local zone. */
export function formatDate(time: string): string {
  return DATE.format(new Date(time));
}

/** The date and then the clock. */
export function formatDateTime(time: string): string {
  return `${formatDate(time)} ${formatClock(time)}`;
}

/** The line that says most about a cell: its first that is not blank, a comment, an import or a magic. */
export function headline(code: string): string {
  const lines = code.split("\n", 50).map((line) => line.trim().slice(0, 200));
  const telling = lines.find((line) => line && !/^(\/[/*]|\*|%%|import\s)/.test(line));
  return telling ?? lines.find(Boolean) ?? "";
}

/** Text of at most `length` characters, counting the ellipsis that marks a cut. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

/** The first `most` names, as in `a, b, c and 2 more`. */
export function listNames(names: readonly string[], trans: TranslationBundle, most = 3): string {
  const shown = names.slice(0, most).join(", ");
  return names.length > most ? trans.__("%1 and %2 more", shown, names.length - most) : shown;
}

/** What to call a stored history: its notebook's path, if it has one. */
export function historyName({ path, orphaned }: HistorySummary, trans: TranslationBundle): string {
  if (path === null) return trans.__("A kernel with no notebook");
  return orphaned ? trans.__("%1 (deleted)", path) : path;
}

/** The word for a checkpoint's or a job's status. */
export function statusName(status: CheckpointStatus | JobStatus, trans: TranslationBundle): string {
  switch (status) {
    case "ok":
    case "done":
      return trans.__("Finished");
    case "error":
    case "failed":
      return trans.__("Failed");
    case "interrupted":
      return trans.__("Interrupted");
    case "cancelled":
      return trans.__("Cancelled");
    case "queued":
      return trans.__("Queued");
    case "running":
      return trans.__("Running");
  }
}

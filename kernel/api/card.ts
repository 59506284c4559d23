/** What a job's cell shows of it. The kernel draws it, and so does a page that the kernel's updates miss. */
import type { JobRow, JobStatus, MimeBundle } from ".";
import { escapeHtml } from "./html";

/** JupyterLab draws this type as a card with buttons. Its data is a `CardState`. */
export const CARD_MIME = "application/vnd.timemachine.job+json";

/** The part of a job that its card shows. */
export type CardState = Pick<JobRow, "cell" | "status" | "progress" | "started" | "ended"> &
  Partial<Pick<JobRow, "id" | "on" | "reason">>;

/** In the metadata of a card, under `timemachine`, until its job has ended. Format 1 gave no `id`. */
export type OpenCard = { id?: string; run: string; cell: number; request: string };

/** A card as the content of a display message. */
export interface Card {
  data: MimeBundle;
  metadata: { timemachine?: OpenCard };
}

const COLOURS: Record<JobStatus, string> = {
  queued: "var(--jp-border-color1, gray)",
  running: "var(--jp-brand-color1, royalblue)",
  done: "var(--jp-success-color1, green)",
  failed: "var(--jp-error-color1, crimson)",
  cancelled: "var(--jp-warn-color1, orange)",
};

/** How long a job has run. It is coarse until the end, so that its card changes seldom. */
function duration(ms: number, ended: boolean): string {
  const seconds = Math.floor(ms / 1000);
  if (seconds < 60) return `${ended ? (ms / 1000).toFixed(1) : seconds} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${seconds % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Whether a job is queued or running. */
export function isActive({ status }: Pick<JobRow, "status">): boolean {
  return status === "queued" || status === "running";
}

/** A job's card. It carries `open` until the job has ended. */
export function card(job: CardState, open: OpenCard): Card {
  return { data: bundle(job), metadata: isActive(job) ? { timemachine: open } : {} };
}

/** What a card says after the job's number: its status and time, and any progress. */
export function cardWords(job: CardState): { summary: string; progress: string[] } {
  const { status, progress, started, ended, on, reason } = job;
  const until = ended === null ? Date.now() : Date.parse(ended);
  const time = started === null ? [] : [duration(until - Date.parse(started), ended !== null)];
  const shown = status === "done" ? null : progress;
  return {
    summary: [on === "slurm" ? `${status} on Slurm` : status, ...time, reason ?? []]
      .flat()
      .join(" · "),
    progress: shown ? [`${Math.floor(shown.fraction * 100)}% ${shown.text}`.trim()] : [],
  };
}

function bundle(job: CardState): MimeBundle {
  const { id, cell, status, started, ended, on, reason } = job;
  const { summary, progress } = cardWords(job);
  const bar =
    progress.length > 0 ? ` <progress max="1" value="${job.progress!.fraction}"></progress> ` : "";
  const style = `border-left: 3px solid ${COLOURS[status]}; padding: 2px 8px`;
  const state = { id, cell, status, progress: job.progress, started, ended, on, reason };
  return {
    "text/plain": `Job ${cell}: ${[summary, ...progress].join(" · ")}`,
    "text/html":
      `<div class="jp-TimeMachine-jobCard" style="${style}"><b>Job ${cell}</b> ${escapeHtml(summary)}` +
      `${bar}${escapeHtml(progress.join())}</div>`,
    ...(id !== undefined && { [CARD_MIME]: state }),
  };
}

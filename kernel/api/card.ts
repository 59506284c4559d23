/** What a job's cell shows of it. The kernel draws it, and so does a page that the kernel's updates miss. */
import type { JobRow, JobStatus, MimeBundle } from ".";
import { escapeHtml } from "./html";

export type CardState = Pick<JobRow, "cell" | "status" | "progress" | "started" | "ended">;

/** In the metadata of a card, under `timemachine`, until its job has ended. */
export type OpenCard = { run: string; cell: number; request: string };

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

/** A running job's time is coarse, so that its card changes seldom. */
function duration(ms: number, ended: boolean): string {
  const seconds = Math.floor(ms / 1000);
  if (seconds < 60) return `${ended ? (ms / 1000).toFixed(1) : seconds} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${seconds % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function isActive({ status }: Pick<JobRow, "status">): boolean {
  return status === "queued" || status === "running";
}

export function card(job: CardState, open: OpenCard): Card {
  return { data: bundle(job), metadata: isActive(job) ? { timemachine: open } : {} };
}

function bundle({ cell, status, progress, started, ended }: CardState): MimeBundle {
  const until = ended === null ? Date.now() : Date.parse(ended);
  const time = started === null ? [] : [duration(until - Date.parse(started), ended !== null)];
  const shown = status === "done" ? null : progress;
  const percent = shown ? [`${Math.floor(shown.fraction * 100)}% ${shown.text}`.trim()] : [];
  const summary = [status, ...time].join(" · ");
  const bar = shown ? ` <progress max="1" value="${shown.fraction}"></progress> ` : "";
  const style = `border-left: 3px solid ${COLOURS[status]}; padding: 2px 8px`;
  return {
    "text/plain": `Job ${cell}: ${[summary, ...percent].join(" · ")}`,
    "text/html":
      `<div class="jp-TimeMachine-jobCard" style="${style}"><b>Job ${cell}</b> ${summary}` +
      `${bar}${escapeHtml(percent.join())}</div>`,
  };
}

/** The sentences that tell a user about jobs. */
import { plural } from "../../api/words";
import type { Job } from "../job";
import type { JobHost, Notice } from "../types";

function cellOf({ record, source }: Job, run: string): string {
  return `cell ${record.cell}${source.run === run ? "" : " of an earlier run"}`;
}

/**
 * Announces the end of a job, or of the sweep whose last trial it is, wherever the settings ask.
 * Returns the notice for the comm's clients, if they are to have one.
 */
export function giveNotice(host: JobHost, job: Job): Notice | undefined {
  const { record, sweep } = job;
  if (record.status === "cancelled") return undefined;
  const { notifyJupyter, notifyTerminal } = host.settings();
  const counts = sweep?.row().counts;
  const ok = counts ? counts.failed === 0 : record.status === "done";
  const tally = counts ? ` ${counts.done} of ${plural(sweep!.size, "trial")} done.` : "";
  const text = `C${cellOf(job, host.run).slice(1)} ${ok ? "finished" : "had an error"}.${tally}`;
  if (notifyTerminal) host.announce(text);
  if (!notifyJupyter) return undefined;
  (job.card ?? sweep?.cell)?.notice(ok ? "stdout" : "stderr", `${text}\n`);
  return { cell: record.cell, ok, text };
}

/** A line for each single job and each sweep among these jobs, which says what a shutdown does to it. */
export function shutdownLines(jobs: readonly Job[], run: string, goOn: boolean): string[] {
  return Array.from(Map.groupBy(jobs, (job) => job.sweep ?? job).values(), ([job, ...rest]) => {
    const what = `${job.sweep ? `${plural(rest.length + 1, "trial")} of the sweep` : "the job"} of ${cellOf(job, run)}`;
    return goOn
      ? `The cluster goes on with ${what}. The next kernel on this notebook collects the result.`
      : `The shutdown cancelled ${what}, which had not finished.`;
  });
}

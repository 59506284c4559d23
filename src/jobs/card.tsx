import * as React from "react";
import { type CardState, cardWords } from "../../kernel/api/card";
import { useTicks, useWorkbench } from "../views/hooks";
import { Actions, type Place } from "./actions";

/**
 * A job's card. It follows the kernel's list of jobs, and shows what was `saved` in the notebook if
 * the job is not in it.
 */
export function Card({ saved, ...place }: Place & { saved: CardState }): React.ReactElement {
  const { trans } = useWorkbench();
  const { allJobs, client } = place.machine;
  const live = allJobs.find(({ id }) => id === saved.id);
  const job = live ?? saved;
  useTicks(live?.status === "running");
  const { summary, progress } = cardWords(job);
  return (
    <div className="jp-TimeMachine-jobCard" data-status={job.status}>
      <span>
        <b>{trans.__("Job %1", job.cell)}</b> {summary}{" "}
        {progress.length > 0 && <progress max={1} value={job.progress?.fraction} />} {progress}
        {/* No cell is left to show the error of an earlier run's job. */}
        {live?.error && live.run !== client.run && (
          <span className="jp-TimeMachine-jobError">{live.error}</span>
        )}
      </span>
      {live && <Actions work={live} {...place} />}
    </div>
  );
}

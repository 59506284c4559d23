import { caretDownIcon, caretRightIcon, stopIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import type { JobRow } from "../../../kernel/api";
import { isActive } from "../../../kernel/api/card";
import { CommandIDs } from "../../commands/ids";
import { formatDuration, headline, statusName } from "../../format";
import { rewindIcon } from "../../icons";
import type { Machine } from "../../model/machine";
import { Log } from "../../views/content";
import { useAnswer, useTicks, useWorkbench } from "../../views/hooks";
import { Answered, Bar, Hint, Icon, IconAction, List } from "../../views/parts";

export function JobsView(): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine } = selection;
  if (!machine || machine.jobs.length === 0) {
    return (
      <Hint>
        {trans.__("No jobs. Run a cell in the background from its toolbar, and keep working.")}
      </Hint>
    );
  }
  return (
    <List items={machine.jobs.toSorted((a, b) => b.cell - a.cell)}>
      {(job) => <Job key={`${machine.client.run} ${job.cell}`} machine={machine} job={job} />}
    </List>
  );
}

function Job({ machine, job }: { machine: Machine; job: JobRow }): React.ReactElement {
  const { trans } = useWorkbench();
  const [open, setOpen] = React.useState(false);
  const { cell, status, progress, started, ended, error } = job;
  const ticks = useTicks(status === "running");
  const elapsed =
    started && formatDuration((ended ? Date.parse(ended) : Date.now()) - Date.parse(started));
  return (
    <li className="jp-TimeMachine-job" data-status={status}>
      <div className="jp-TimeMachine-line">
        <button
          type="button"
          className="jp-TimeMachine-iconButton"
          title={trans.__("Log of job %1", cell)}
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          <Icon icon={open ? caretDownIcon : caretRightIcon} />
        </button>
        <span className="jp-TimeMachine-number">[{cell}]</span>
        <span className="jp-TimeMachine-fill jp-TimeMachine-mono" title={job.code}>
          {headline(job.code)}
        </span>
        {isActive(job) && (
          <IconAction
            command={CommandIDs.cancelJob}
            args={{ cell }}
            icon={stopIcon}
            title={trans.__("Cancel job %1", cell)}
          />
        )}
        {machine.resultOf(job) && (
          <IconAction
            command={CommandIDs.rewindJob}
            args={{ cell }}
            icon={rewindIcon}
            title={trans.__("Rewind into the result of job %1", cell)}
          />
        )}
      </div>
      <div className="jp-TimeMachine-jobBody">
        <div className="jp-TimeMachine-line jp-mod-minor">
          <span className="jp-TimeMachine-fill" title={error ?? progress?.text}>
            <span className="jp-TimeMachine-status" role="status">
              {statusName(status, trans)}
            </span>
            {isActive(job) ? progress?.text : status === "failed" && error}
          </span>
          <span className="jp-TimeMachine-elapsed">{elapsed}</span>
        </div>
        {status === "running" && progress && (
          <Bar fraction={progress.fraction} label={trans.__("Progress of job %1", cell)} />
        )}
        {open && <JobLog machine={machine} job={job} ticks={ticks} />}
      </div>
    </li>
  );
}

function JobLog({
  machine,
  job,
  ticks,
}: {
  machine: Machine;
  job: JobRow;
  ticks: number;
}): React.ReactElement {
  const { trans } = useWorkbench();
  const answer = useAnswer(
    () => machine.client.request("jobs.log", { cell: job.cell }),
    [job.status, ticks],
  );
  return (
    <Answered answer={answer}>
      {({ log }) => (log ? <Log text={log} /> : <Hint>{trans.__("Nothing printed.")}</Hint>)}
    </Answered>
  );
}

import { caretDownIcon, caretRightIcon, refreshIcon, stopIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import type { JobRow, SweepRow } from "../../../kernel/api";
import { isActive } from "../../../kernel/api/card";
import { sweepSummary, trialCount } from "../../../kernel/api/sweep/table";
import { CommandIDs } from "../../commands/ids";
import { formatDuration, headline, statusName } from "../../format";
import { rewindIcon } from "../../icons";
import { canRetry, isUnderWay, statusOf } from "../../jobs/commands";
import type { Machine } from "../../model/machine";
import { Log } from "../../views/content";
import { useAnswer, useTicks, useWorkbench } from "../../views/hooks";
import { Answered, Bar, Hint, Icon, IconAction, List } from "../../views/parts";

const RANKS = { running: 0, queued: 1, done: 2, failed: 2, cancelled: 2 };

/** The running jobs and sweeps, then the queued ones, then those that have ended. Each group has the newest first. */
export function JobsView(): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine } = selection;
  if (!machine || machine.work.length === 0) {
    return (
      <Hint>
        {trans.__("No jobs. Run a cell in the background from its toolbar, and keep working.")}
      </Hint>
    );
  }
  const runOf = ({ run }: JobRow | SweepRow): number =>
    run === machine.client.run ? Number.MAX_SAFE_INTEGER : machine.history.runNumber(run);
  const items = machine.work.toSorted(
    (a, b) => RANKS[statusOf(a)] - RANKS[statusOf(b)] || runOf(b) - runOf(a) || b.cell - a.cell,
  );
  return (
    <List items={items}>
      {(work) =>
        "counts" in work ? (
          <Sweep key={work.id} machine={machine} sweep={work} />
        ) : (
          <Job key={work.id} machine={machine} job={work} />
        )
      }
    </List>
  );
}

/** The first line of a job or a sweep: its cell, and the buttons to cancel and to retry it. */
function Heading({
  machine,
  work,
}: {
  machine: Machine;
  work: JobRow | SweepRow;
}): React.ReactElement {
  const { trans } = useWorkbench();
  const { id, run, cell, code } = work;
  const name = "counts" in work ? trans.__("sweep %1", cell) : trans.__("job %1", cell);
  return (
    <>
      <span className="jp-TimeMachine-number">[{cell}]</span>
      <span className="jp-TimeMachine-fill jp-TimeMachine-mono" title={code}>
        {headline(code)}
      </span>
      {run !== machine.client.run && (
        <span className="jp-TimeMachine-badge">
          {trans.__("Run %1", machine.history.runNumber(run))}
        </span>
      )}
      {isUnderWay(work) && (
        <IconAction
          command={CommandIDs.cancelJob}
          args={{ id }}
          icon={stopIcon}
          title={trans.__("Cancel %1", name)}
        />
      )}
      {canRetry(work) && (
        <IconAction
          command={CommandIDs.retryJob}
          args={{ id }}
          icon={refreshIcon}
          title={trans.__("Retry %1", name)}
        />
      )}
    </>
  );
}

function Sweep({ machine, sweep }: { machine: Machine; sweep: SweepRow }): React.ReactElement {
  const { trans } = useWorkbench();
  const { queued, running } = sweep.counts;
  return (
    <li className="jp-TimeMachine-job" data-status={statusOf(sweep)}>
      <div className="jp-TimeMachine-jobBody">
        <div className="jp-TimeMachine-line">
          <Heading machine={machine} work={sweep} />
        </div>
        <div className="jp-TimeMachine-line jp-mod-minor">{sweepSummary(sweep)}</div>
        {isUnderWay(sweep) && (
          <Bar
            fraction={1 - (queued + running) / trialCount(sweep)}
            label={trans.__("Progress of sweep %1", sweep.cell)}
          />
        )}
      </div>
    </li>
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
        <Heading machine={machine} work={job} />
        {machine.resultOf(job) && (
          <IconAction
            command={CommandIDs.rewindJob}
            args={{ id: job.id }}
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
            {isActive(job) ? (job.reason ?? progress?.text) : status === "failed" && error}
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
    () => machine.client.request("jobs.log", { id: job.id }),
    [job.status, ticks],
  );
  return (
    <Answered answer={answer}>
      {({ log }) => (log ? <Log text={log} /> : <Hint>{trans.__("Nothing printed.")}</Hint>)}
    </Answered>
  );
}

import type { JobRow, SweepRow } from "../../kernel/api";
import { isActive } from "../../kernel/api/card";
import { sweepStatus } from "../../kernel/api/sweep/table";
import { type Args, define } from "../commands/define";
import { CommandIDs } from "../commands/ids";
import { choose } from "../dialogs";
import { headline, shorten } from "../format";
import type { Machine } from "../model/machine";
import { Rewinder } from "../notebook/rewinder";
import type { Workbench } from "../workbench";

type Work = JobRow | SweepRow;

/** A job's status, or the one that sums up a sweep. */
export function statusOf(work: Work): JobRow["status"] {
  return "counts" in work ? sweepStatus(work) : work.status;
}

/** Whether a job, or any trial of a sweep, is queued or running. */
export function isUnderWay(work: Work): boolean {
  return isActive({ status: statusOf(work) });
}

/** Whether it is a job that failed or was cancelled, or a sweep with such a trial. */
export function canRetry(work: Work): boolean {
  if ("counts" in work) return work.counts.failed + work.counts.cancelled > 0;
  return work.status === "failed" || work.status === "cancelled";
}

/** Whether a job's checkpoint has variables that the job made or changed. */
export function canTake(job: JobRow, { history }: Machine): boolean {
  return job.made.length > 0 && history.get(job.checkpoint) !== undefined;
}

/** The commands on jobs and sweeps. `args.notebook` is a notebook's widget id, and the active one's by default. */
export function addJobCommands({ commands, machines, trans }: Workbench): void {
  const machineOf = ({ notebook }: Args): Machine | null => {
    const panel = machines.panel(notebook);
    return panel && machines.of(panel);
  };

  /** A command on the job or sweep of `args.id`, on this run's job of `args.cell`, or on one that the user picks. */
  const defineFor = <T extends Work>(
    command: string,
    label: string,
    among: (machine: Machine) => readonly T[],
    run: (work: T, machine: Machine) => unknown,
  ): void =>
    define(commands, command, {
      label,
      args: { id: "string", cell: "number", notebook: "string" },
      target: (args) => {
        const machine = machineOf(args);
        const isMeant = (work: Work): boolean =>
          (args.id ?? work.id) === work.id &&
          (args.cell === undefined ||
            (args.cell === work.cell && work.run === machine?.client.run));
        const found = machine ? among(machine).filter(isMeant) : [];
        return machine && found.length > 0 && { machine, found };
      },
      run: async ({ machine, found }, { id, cell }) => {
        const describe = ({ cell, code }: Work): string =>
          `[${cell}] ${shorten(headline(code), 60)}`;
        const work =
          (id ?? cell) ? found[0] : await choose(trans.__("Which job?"), found, describe);
        if (work) await run(work, machine);
      },
    });

  defineFor(
    CommandIDs.cancelJob,
    trans.__("Cancel Job…"),
    (machine) => machine.work.filter(isUnderWay),
    ({ id }, { client }) => client.request("jobs.cancel", { id }),
  );
  defineFor(
    CommandIDs.retryJob,
    trans.__("Retry Job…"),
    (machine) => machine.work.filter(canRetry),
    ({ id }, { client }) => client.request("jobs.retry", { id }),
  );
  defineFor(
    CommandIDs.takeVariables,
    trans.__("Take Variables of Job…"),
    (machine) => machine.allJobs.filter((job) => canTake(job, machine)),
    ({ made, checkpoint }, machine) =>
      new Rewinder(machine, trans).restore(made, machine.history.get(checkpoint)!),
  );
  defineFor(
    CommandIDs.rewindJob,
    trans.__("Rewind into Result of Job…"),
    (machine) => machine.allJobs.filter((job) => machine.resultOf(job)),
    (job, machine) => new Rewinder(machine, trans).rewind(machine.resultOf(job)!),
  );
}

import type { JobChoice, JobMethods } from "../../api";
import type { JobKey } from "../../channel/job-messages";
import type { Registry } from "../../jobs";
import type { Implementation } from "./json-rpc";

const keyOf = ({ id, cell }: JobChoice): JobKey => (id === undefined ? { cell: cell! } : { id });

/** The comm's methods for jobs and sweeps. None waits for the runtime. */
export function createJobMethods(jobs: () => Registry): Pick<Implementation, keyof JobMethods> {
  return {
    "jobs.list": () => jobs().list(),
    "jobs.log": ({ id, cell }) => ({
      log: jobs().log(id === undefined ? jobs().latestOfCell(cell!) : { id }),
    }),
    "jobs.cancel"(choice) {
      jobs().cancel(keyOf(choice));
      return {};
    },
    "jobs.retry"(choice) {
      jobs().retry(keyOf(choice));
      return {};
    },
    "jobs.trials"({ id }) {
      const { sweep, trials } = jobs().reportSweep(id)!;
      return { sweep, trials: trials.map(({ stored: _stored, ...trial }) => trial) };
    },
  };
}

/** Leads from a handle, which is plain data and may come out of a checkpoint, to this process's results. */
import type { JobReport } from "../../channel/job-messages";

export type Trial = TimeMachine.Trial<unknown, unknown>;

export interface HandleSource {
  readonly run: string;
  result(report: JobReport): Promise<unknown>;
  trials(sweep: string): Trial[];
  /** The trials, once all have ended. */
  finishedTrials(sweep: string): Promise<Trial[]>;
}

let source: HandleSource;

export function setHandleSource(given: HandleSource): void {
  source = given;
}

export function handleSource(): HandleSource {
  return source;
}

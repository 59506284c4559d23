/** Leads from a handle, which is plain data and may come out of a checkpoint, to this process's results. */
import type { JobReport } from "../../channel/job-messages";

/** A trial as `sweep.trials` gives it. */
export type Trial = TimeMachine.Trial<unknown, unknown>;

/** What a handle can ask of the process that it is in. */
export interface HandleSource {
  readonly run: string;
  result(report: JobReport): Promise<unknown>;
  trials(sweep: string): Trial[];
  /** The trials, once all have ended. */
  finishedTrials(sweep: string): Promise<Trial[]>;
}

let source: HandleSource;

/** Call it once, as the runtime starts. */
export function setHandleSource(given: HandleSource): void {
  source = given;
}

/** The source that every handle in this process uses. */
export function handleSource(): HandleSource {
  return source;
}

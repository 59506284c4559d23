/**
 * The folder through which a kernel and a cluster's nodes talk. There is one for each batch: the jobs
 * that were started together. A file that one side waits for is renamed into place.
 */
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { SlurmOptions } from "../../api";
import type { Environment, JobSpec } from "../../channel/job-messages";
import type { Output, Setup, Shared, StreamName, Transcript } from "../../channel/messages";
import { namesIn, PRIVATE_FILE } from "../../store";

/** The kernel writes these three. */
export const MANIFEST = "batch.json";
export const INPUTS = "inputs.pack";
export const SCRIPT = "run.sh";

/** A node writes these, and packs, in a subfolder named for its task's index. */
export const EVENTS = "events.jsonl";
export const STARTS = "starts";
export const RESULT = "result.json";

/** The line that a node writes to Slurm's output file each time that it starts a task. */
export const START_MARK = "The Time Machine's job is starting.";

/** How often a job that the cluster stopped is started again, unless its options say. */
export const DEFAULT_RESTARTS = 3;

/** All that a node, or a later kernel, needs to know of a batch. */
export interface Manifest {
  setup: Setup;
  shared: Shared;
  transcript: Transcript;
  env: Environment;
  slurm: SlurmOptions;
  /** The most tasks in one job array. Zero for a single job, which is no array. */
  arraySize: number;
  maxJobs?: number;
  tasks: Omit<JobSpec, "env" | "slurm">[];
}

/** A line of `EVENTS`. */
export type TaskEvent =
  { kind: "began"; time: string } | { kind: "raw"; name: StreamName; text: string } | Output;

/** The subfolder of a batch's folder in which a node writes for one task. */
export function taskFolder(batch: string, index: number): string {
  return join(batch, String(index));
}

/** The file of a task's nth `TM.checkpoint()`. */
export function checkpointPath(task: string, n: number): string {
  return join(task, `checkpoint-${n}.json`);
}

/** The numbers of the checkpoints that a task's folder holds, in order. */
export function checkpointNumbers(task: string): number[] {
  return namesIn(task)
    .flatMap((name) => /^checkpoint-(\d+)\.json$/.exec(name)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
}

/** Writes a private file, which a reader sees whole or not at all. */
export function writeJson(path: string, value: unknown): void {
  writeFileSync(`${path}.partial`, JSON.stringify(value), { mode: PRIVATE_FILE, flush: true });
  renameSync(`${path}.partial`, path);
}

/** Reads a file of `writeJson`'s. It does not check the type. */
export function readJson<T>(path: string): T {
  return JSON.parse(readFileSync(path, "utf8")) as T;
}

/** Slurm's own commands. Each gets its arguments as a list, and no shell sees them. */
import { execFile } from "node:child_process";
import type { SlurmOptions } from "../../api";
import type { Environment } from "../../channel/job-messages";

const TIMEOUT_MS = 120_000;
/** Slurm's default `MaxArraySize` allows one more. */
const ARRAY_SIZE = 1000;

/** What the commands need. The rest stays out of their reach, as `sbatch` copies its environment to the controller's disk. */
const PASSED =
  /^(PATH|HOME|USER|LOGNAME|LANG|LD_LIBRARY_PATH|KRB5CCNAME|SBATCH_\w+|SLURM_(CONF|CONF_SERVER|JWT))$/;

const FLAGS = {
  partition: "--partition",
  time: "--time",
  cpus: "--cpus-per-task",
  memory: "--mem",
  gpus: "--gpus",
  account: "--account",
} satisfies Partial<Record<keyof SlurmOptions, string>>;

/** A job, or one task of an array, as `squeue` lists it. */
export interface QueueRow {
  name: string;
  /** The job's id, or its array's. */
  job: number;
  /** Undefined if it is no array's. */
  task: number | undefined;
  state: string;
  reason: string;
  nodes: string;
}

/** The part of an environment that Slurm's commands get. */
export function commandEnvironment(env: Environment): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => PASSED.test(name)));
}

/** Resolves with the command's output, and rejects with its own words. */
function run(command: string, args: string[], env: Environment): Promise<string> {
  const options = { env: commandEnvironment(env), timeout: TIMEOUT_MS, maxBuffer: 2 ** 28 };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const words = stderr.replaceAll(`${command}: error: `, "").trim().replace(/\s*\n/g, ". ");
      const cause =
        error.code === "ENOENT"
          ? `${command} is not on the PATH. Run Jupyter on a machine that has Slurm's commands`
          : error.killed
            ? `${command} gave no answer in ${TIMEOUT_MS / 1000} s`
            : `${command} says: ${words || error.message}`;
      reject(new Error(`${cause.replace(/\.$/, "")}.`, { cause: error }));
    }).stdin?.end();
  });
}

/** The arguments of `sbatch` that ask for what the options do. */
export function optionArguments(options: SlurmOptions): string[] {
  const flags = Object.entries(FLAGS).flatMap(([name, flag]) => {
    const value = options[name as keyof typeof FLAGS];
    return value === undefined || value === 0 ? [] : [`${flag}=${value}`];
  });
  return [...flags, ...(options.args ?? [])];
}

/** Writes sorted numbers as Slurm's ranges, as in "0-3,7". */
export function ranges(numbers: readonly number[]): string {
  const parts: string[] = [];
  for (let start = 0, end = 0; end < numbers.length; end++) {
    if (numbers[end + 1] === numbers[end] + 1) continue;
    parts.push(start === end ? `${numbers[end]}` : `${numbers[start]}-${numbers[end]}`);
    start = end + 1;
  }
  return parts.join();
}

/** Returns the new job's id. */
export async function sbatch(args: string[], env: Environment): Promise<number> {
  const output = await run("sbatch", ["--parsable", ...args], env);
  const id = /^(\d+)(;.*)?$/m.exec(output)?.[1];
  if (id === undefined) throw new Error(`sbatch gave no job's id, but: ${output.trim()}`);
  return Number(id);
}

/** Every job and task with one of these names that the controller still remembers. */
export async function squeue(names: string[], env: Environment): Promise<QueueRow[]> {
  const args = ["--noheader", "--array", "--all", "--states=all", `--name=${names.join()}`];
  const output = await run("squeue", [...args, "--format=%j|%F|%K|%T|%N|%r"], env);
  return output.split("\n").flatMap((line) => {
    const [name, job, task, state, nodes, ...reason] = line.trim().split("|");
    if (reason.length === 0) return [];
    const index = /^\d+$/.test(task) ? Number(task) : undefined;
    return [{ name, job: Number(job), task: index, state, nodes, reason: reason.join("|") }];
  });
}

/** Cancels jobs, or tasks of an array. Those that have ended are passed over. */
export async function scancel(ids: string[], env: Environment): Promise<void> {
  await run("scancel", ["--quiet", ...ids], env);
}

/** How many tasks to put in one array. */
export async function arraySize(env: Environment): Promise<number> {
  const config = await run("scontrol", ["show", "config"], env).catch(() => "");
  const limit = /^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1];
  return Math.max(1, Math.min(ARRAY_SIZE, Number(limit ?? ARRAY_SIZE)));
}

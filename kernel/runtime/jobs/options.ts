/** The options of `TM.thread`, `TM.sweep` and `%%thread`. */
import { resolve } from "node:path";
import type { RunOn, Settings, SlurmOptions } from "../../api";
import { slurmProblem } from "../../api/job-options";
import { isDictionary } from "../../api/values";
import type { Sampling } from "./sweeps/points";

/** Where a job runs. */
export interface JobOptions {
  on?: RunOn;
  slurm?: SlurmOptions;
}

/** Where a sweep runs, how its points are drawn, and how many trials run at once. */
export interface SweepOptions extends JobOptions, Sampling {
  maxJobs?: number;
}

const isPositive = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) > 0;
const unless = (holds: boolean, wanted: string) => (holds ? undefined : `must be ${wanted}`);

const PROBLEMS: Record<keyof SweepOptions, (value: unknown) => string | undefined> = {
  samples: (value) => unless(isPositive(value), "a whole number from 1 up"),
  seed: (value) => unless(Number.isSafeInteger(value), "a whole number"),
  maxJobs: (value) => unless(isPositive(value), "a whole number from 1 up"),
  on: (value) => unless(value === "local" || value === "slurm", '"local" or "slurm"'),
  slurm: slurmProblem,
};

function check(call: string, names: string[], options: unknown = {}): SweepOptions {
  if (!isDictionary(options)) {
    throw new TypeError(`The options of ${call} are an object: { ${names.join(", ")} }.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!names.includes(name))
      throw new TypeError(`${call} has no option ${name}. It has ${names.join(", ")}.`);
    const problem = value !== undefined && PROBLEMS[name as keyof SweepOptions](value);
    if (problem) throw new TypeError(`The option ${name} of ${call} ${problem}.`);
  }
  return options;
}

/** Returns a job's options. Throws, naming `call` and the option, if one is wrong. */
export function checkJobOptions(options: unknown, call = "TM.thread"): JobOptions {
  return check(call, ["on", "slurm"], options);
}

/** Returns a sweep's options. Throws, naming the option, if one is wrong. */
export function checkSweepOptions(options: unknown): SweepOptions {
  return check("TM.sweep", Object.keys(PROBLEMS), options);
}

/** Reads what follows `%%thread` on its line. `--arg` may be given several times, for `args`. */
export function parseThreadLine(line: string): JobOptions {
  const slurm: Record<string, unknown> = {};
  const args: string[] = [];
  let on: string | undefined;
  for (const word of line.match(/(?:"[^"]*"|\S)+/g) ?? []) {
    const [, name, value] = /^--(\w+)=(.*)$/.exec(word.replaceAll('"', "")) ?? [];
    if (!name) {
      throw new SyntaxError(
        `%%thread takes nothing else on its line but options such as --on=slurm, and ${word} is none.`,
      );
    }
    if (name === "on") on = value;
    else if (name === "arg" || name === "args") args.push(value);
    else
      slurm[name] =
        name !== "partition" && name !== "account" && /^\d+$/.test(value) ? Number(value) : value;
  }
  if (args.length > 0) slurm.args = args;
  const asked = Object.keys(slurm).length > 0;
  return checkJobOptions({ on, slurm: asked ? slurm : undefined }, "%%thread");
}

/** What the job asks of the cluster, with the settings filled in. Undefined for a job on this machine. */
export function clusterOptions(
  { on, slurm }: JobOptions,
  settings: Settings,
  notebookFolder: string,
): SlurmOptions | undefined {
  if ((on ?? settings.runOn) === "local") {
    // With `on: "local"` they are ignored, so that one word moves a job back and forth.
    if (slurm && on === undefined)
      throw new TypeError(
        'The job has options for Slurm, but would run here. Add on: "slurm", or --on=slurm.',
      );
    return undefined;
  }
  const given = Object.entries(slurm ?? {}).filter(([, value]) => value !== undefined);
  const options: SlurmOptions = { ...settings.slurm, ...Object.fromEntries(given) };
  return { ...options, folder: resolve(notebookFolder, options.folder ?? ".timemachine-jobs") };
}

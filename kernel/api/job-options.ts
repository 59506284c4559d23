/** Checks of what a job may ask of a cluster, for `TM`, `%%thread` and the settings alike. */
import type { SlurmOptions } from "./jobs";
import { isCount, isDictionary, type Rule } from "./values";

const isLine = (value: unknown): boolean => typeof value === "string" && /^[^\0\n]+$/.test(value);
const isPositive = (value: unknown): boolean => isCount(value) && value !== 0;

const RULES: Record<keyof SlurmOptions, Rule> = {
  partition: ["a name", isLine],
  time: ['minutes, or text such as "1:30:00"', (value) => isPositive(value) || isLine(value)],
  cpus: ["a whole number from 1 up", isPositive],
  memory: ['MiB, or text such as "8G"', (value) => isPositive(value) || isLine(value)],
  gpus: ['a number, or text such as "a100:2"', (value) => isCount(value) || isLine(value)],
  account: ["a name", isLine],
  args: [
    'a list of arguments for sbatch, such as ["--qos=long"]',
    (value) => Array.isArray(value) && value.every(isLine),
  ],
  folder: ["the path of a folder", isLine],
  restarts: ["a whole number from 0 up", isCount],
};

/** The options of `sbatch` that the kernel sets itself, to find its jobs and their output. */
const RESERVED =
  /^(--(array|job-name|output|error|chdir|open-mode|wrap|wait|test-only)(=|$)|-[aJoeDW])/;

/** Why this is not a `SlurmOptions`, if it is not. */
export function slurmProblem(options: unknown): string | undefined {
  const names = Object.keys(RULES).join(", ");
  if (!isDictionary(options)) {
    return `must be an object: { ${names} }`;
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, name)) return `has no option ${name}. It has ${names}`;
    const [wanted, holds] = RULES[name as keyof SlurmOptions];
    if (value !== undefined && !holds(value)) return `has a wrong ${name}, which must be ${wanted}`;
  }
  const reserved = (options as SlurmOptions).args?.find((arg) => RESERVED.test(arg));
  return reserved && `cannot have ${reserved} in args, as the kernel sets that itself`;
}

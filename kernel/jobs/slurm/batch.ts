import { existsSync, readFileSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Environment, JobSpec } from "../../channel/job-messages";
import { attempt, explain, type History, inputRoots, makePrivateFolder } from "../../store";
import { PRIVATE_FILE, writePack } from "../../store";
import { arraySize, optionArguments, type QueueRow, ranges, sbatch } from "./commands";
import { INPUTS, MANIFEST, type Manifest, readJson, SCRIPT, START_MARK } from "./folder";
import { taskFolder, writeJson } from "./folder";

/** The paths come as arguments, so the shell never reads them as code. */
const RUN = '#!/bin/sh\nexec "$@"\n';
/** Writing the inputs gives way to the kernel's other work this often. */
const SLICE_MS = 20;

/** The jobs that went to the cluster together: their folder, and their names in Slurm's queue. */
export class Batch {
  readonly folder: string;
  #manifest: Manifest | undefined;
  /** The array that was submitted last. */
  #lastJob: number | undefined;

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Throws if the folder has gone. */
  get manifest(): Manifest {
    return (this.#manifest ??= readJson<Manifest>(join(this.folder, MANIFEST)));
  }

  /** The environment of the call that started the jobs, which tells where Slurm is. */
  get env(): Environment {
    return this.manifest.env;
  }

  /** Fills the folder. The specs have all but their inputs in common, and each chunk is written once. */
  async write(
    specs: readonly JobSpec[],
    history: History,
    around: Pick<Manifest, "setup" | "shared" | "transcript">,
  ): Promise<void> {
    const [{ env, slurm, sweep }] = specs;
    const tasks = specs.map(({ env: _env, slurm: _slurm, ...task }) => task);
    const size = specs.length > 1 ? await arraySize(env) : 0;
    this.#manifest = {
      ...around,
      env,
      slurm: slurm!,
      arraySize: size,
      maxJobs: sweep?.maxJobs,
      tasks,
    };
    try {
      makePrivateFolder(this.folder);
      writeFileSync(join(this.folder, SCRIPT), RUN, { mode: PRIVATE_FILE });
      writeJson(join(this.folder, MANIFEST), this.#manifest);
    } catch (error) {
      throw explain(error, `Cannot write the job's folder in ${dirname(this.folder)}`);
    }
    const roots = [...new Set(specs.flatMap(({ input }) => inputRoots(input)))];
    const chunks = roots.map((hash) => history.chunk(hash));
    const steps = writePack(join(this.folder, INPUTS), chunks, history.asyncModules());
    for (let since = performance.now(); !steps.next().done;) {
      if (performance.now() - since < SLICE_MS) continue;
      await nextTurn();
      since = performance.now();
    }
  }

  /** The index of the first task of the array that a task is in. */
  offsetOf(index: number): number {
    const size = this.manifest.arraySize;
    return size > 0 ? index - (index % size) : index;
  }

  /** The name in the queue of a task's array. A later kernel finds it by that, and needs no job's id. */
  nameOf(index: number): string {
    return `timemachine-${basename(this.folder)}-${this.offsetOf(index)}`;
  }

  /** What `squeue` and `scancel` call a task of the job with this id. */
  placeOf(index: number, job: number): Pick<QueueRow, "job" | "task"> {
    return { job, task: this.manifest.arraySize > 0 ? index - this.offsetOf(index) : undefined };
  }

  /** Submits tasks of one array, in order of their indices. Returns the job's id. */
  async submit(indices: readonly number[]): Promise<number> {
    const { slurm, arraySize: size, maxJobs, env } = this.manifest;
    const offset = this.offsetOf(indices[0]);
    const array = `--array=${ranges(indices.map((index) => index - offset))}${maxJobs ? `%${maxJobs}` : ""}`;
    // Slurm's limit is for one array, so a limited sweep's arrays take turns.
    const isNext = maxJobs && this.#lastJob !== undefined && indices.length > 1;
    const args = [
      ...["--requeue", ...(isNext ? [`--dependency=afterany:${this.#lastJob}`] : [])],
      ...optionArguments(slurm),
      ...(size > 0 ? [array] : []),
      ...[`--job-name=${this.nameOf(offset)}`, `--chdir=${this.folder}`, "--open-mode=append"],
      `--output=slurm-${offset}${size > 0 ? "-%a" : ""}.out`,
      ...[join(this.folder, SCRIPT), process.execPath, join(__dirname, "agent.cjs")],
      ...[this.folder, String(offset)],
    ];
    return (this.#lastJob = await sbatch(args, env));
  }

  /** What Slurm and the agent have written since the task last started. Undefined if no node could open the file. */
  outputOf(index: number): string | undefined {
    const path = this.#outputPath(index);
    return existsSync(path)
      ? readFileSync(path, "utf8").split(START_MARK).at(-1)!.trim()
      : undefined;
  }

  removeTask(index: number): void {
    for (const path of [() => taskFolder(this.folder, index), () => this.#outputPath(index)])
      attempt(() => rmSync(path(), { recursive: true, force: true }));
  }

  /** Deletes the folder, and the one around it if that is then empty. */
  remove(): void {
    attempt(() => rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 }));
    if (basename(dirname(this.folder)).startsWith(".timemachine"))
      attempt(() => rmdirSync(dirname(this.folder)));
  }

  #outputPath(index: number): string {
    const { task } = this.placeOf(index, 0);
    return join(
      this.folder,
      `slurm-${this.offsetOf(index)}${task === undefined ? "" : `-${task}`}.out`,
    );
  }
}

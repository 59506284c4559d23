/**
 * What Slurm runs on a node: `node agent.cjs folder offset`. It takes the kernel's place for one job's
 * process, and turns all that the process says into files in the batch's folder.
 */
import { appendFileSync, existsSync, mkdirSync, openSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../api/values";
import { type Listener, ProcessEnded, RuntimeProcess } from "../../channel/child";
import { type Environment, type JobCheckpoint, resumePin } from "../../channel/job-messages";
import type { Calls, Handlers } from "../../channel/messages";
import { spawnRuntime } from "../../channel/spawn";
import { packPath, PRIVATE_FILE } from "../../store";
import { crash } from "../outcome";
import type { Outcome } from "../types";
import { commandEnvironment } from "./commands";
import { checkpointNumbers, checkpointPath, DEFAULT_RESTARTS, EVENTS, INPUTS } from "./folder";
import { MANIFEST, type Manifest, readJson, RESULT, START_MARK, STARTS } from "./folder";
import { type TaskEvent, taskFolder, writeJson } from "./folder";

const PROGRESS_MS = 500;
/** When Slurm stops a job, its signal may reach the job's process before it reaches this one. */
const SIGNAL_WAIT_MS = 2000;
/** The share of the job's memory that its JavaScript heap may take. */
const HEAP_SHARE = 3 / 4;

/** The environment of the job's call, with what describes an allocation taken from this one. */
function jobEnvironment(atCall: Environment): Environment {
  const passed = commandEnvironment(atCall);
  const isAllocation = (name: string): boolean =>
    /^(SLURM_|(CUDA|ROCR)_VISIBLE_DEVICES$)/.test(name);
  const kept = Object.entries(atCall).filter(([name]) => !isAllocation(name));
  const added = Object.entries(process.env).filter(
    ([name]) => isAllocation(name) || !(name in passed),
  );
  return Object.fromEntries([...kept, ...added]);
}

/** Node sizes its heap by the machine's memory, of which the job may have only a part. */
function heapOption({ SLURM_MEM_PER_NODE: mib, NODE_OPTIONS: given = "" }: Environment): string {
  return Number(mib) > 0
    ? `--max-old-space-size=${Math.floor(Number(mib) * HEAP_SHARE)} ${given}`
    : given;
}

class Agent {
  readonly #batch: string;
  readonly #folder: string;
  readonly #manifest: Manifest;
  readonly #spec: Manifest["tasks"][number];
  readonly #events: number;
  #latest: { n: number; checkpoint: JobCheckpoint } | undefined;
  #progress: TaskEvent | undefined;

  constructor(batch: string, index: number) {
    this.#batch = batch;
    this.#folder = taskFolder(batch, index);
    this.#manifest = readJson(join(batch, MANIFEST));
    this.#spec = this.#manifest.tasks[index];
    if (!existsSync(this.#folder)) mkdirSync(this.#folder, { mode: 0o700 });
    this.#events = openSync(join(this.#folder, EVENTS), "a", PRIVATE_FILE);
    const n = checkpointNumbers(this.#folder).at(-1);
    if (n !== undefined)
      this.#latest = { n, checkpoint: readJson(checkpointPath(this.#folder, n)) };
  }

  /** Returns whether the job succeeded. */
  async run(): Promise<boolean> {
    const result = join(this.#folder, RESULT);
    if (existsSync(result)) return true;
    const outcome = await this.#attempt().catch((error: unknown) => crash(messageOf(error)));
    this.#flushProgress();
    writeJson(result, { ...outcome, time: new Date().toISOString() } satisfies Outcome);
    return !outcome.error;
  }

  async #attempt(): Promise<Outcome> {
    const { setup, shared, slurm } = this.#manifest;
    const starts = join(this.#folder, STARTS);
    appendFileSync(starts, ".", { mode: PRIVATE_FILE });
    const restarts = statSync(starts).size - 1;
    if (restarts > (slurm.restarts ?? DEFAULT_RESTARTS)) {
      return crash(
        `The cluster has stopped the job more often than slurm.restarts allows (${restarts - 1}). retry() carries on.`,
      );
    }
    this.#write({ kind: "began", time: new Date().toISOString() });
    if (restarts > 0) {
      const from = this.#latest ? "its last checkpoint" : "the start";
      this.#write({
        kind: "raw",
        name: "stderr",
        text: `The cluster is running the job again, from ${from}.\n`,
      });
    }
    if (!existsSync(this.#spec.cwd))
      return crash(
        `The node cannot see the job's working folder, ${this.#spec.cwd}. It must be shared.`,
      );

    const env = jobEnvironment(this.#manifest.env);
    Object.assign(process.env, env, { NODE_OPTIONS: heapOption(env) });
    const resumed = this.#latest?.checkpoint;
    const resume = resumed && packPath(this.#folder, resumePin(resumed.pin));
    const packs = { inputs: join(this.#batch, INPUTS), resume, folder: this.#folder };
    const child = new RuntimeProcess(
      spawnRuntime("job", 1),
      { ...setup, packs },
      shared,
      this.#listener(resumed),
    );
    setInterval(() => this.#flushProgress(), PROGRESS_MS);
    try {
      const end = await child.request("runJob", {
        ...this.#spec,
        env,
        input: resumed?.input ?? this.#spec.input,
      });
      const { output } = end;
      if (!output || !resumed) return end;
      return { ...end, output: { ...output, changes: this.#sinceStart(resumed, output.changes) } };
    } catch (error) {
      if (!(error instanceof ProcessEnded)) throw error;
      await sleep(SIGNAL_WAIT_MS);
      return crash(`The job's process ${error.message}.`);
    } finally {
      child.kill();
    }
  }

  /** The kernel may have missed the checkpoint that this start carries on from, so its changes count too. */
  #sinceStart(
    resumed: JobCheckpoint | undefined,
    changes: JobCheckpoint["changes"],
  ): JobCheckpoint["changes"] {
    const earlier = resumed ? [...resumed.changes.added, ...resumed.changes.changed] : [];
    return { ...changes, changed: [...new Set([...changes.changed, ...earlier])].sort() };
  }

  #listener(resumed: JobCheckpoint | undefined): Listener {
    const answered: Partial<Handlers<Calls>> = {
      catchUp: () => undefined,
      transcript: () => this.#manifest.transcript,
      jobCheckpoint: (checkpoint) => {
        const changes = this.#sinceStart(resumed, checkpoint.changes);
        this.#keep({ ...checkpoint, changes }, resumed);
        return this.#manifest.shared.settings.saving;
      },
    };
    const refuse = (): never => {
      throw new Error(
        "A job on a cluster cannot reach the notebook's kernel. Put what it needs in a variable before it starts.",
      );
    };
    return {
      calls: new Proxy(answered, {
        get: (known, name): unknown => Reflect.get(known, name) ?? refuse,
      }) as Handlers<Calls>,
      raw: (name, text) => this.#write({ kind: "raw", name, text }),
      news: (news) => {
        if (news.kind === "progress") this.#progress = news;
        else if (news.kind === "stream" || news.kind === "publish") this.#write(news);
      },
    };
  }

  /** Publishes a checkpoint, and deletes the one before unless it has a label or is being read. */
  #keep(checkpoint: JobCheckpoint, resumed: JobCheckpoint | undefined): void {
    const before = this.#latest;
    this.#latest = { n: (before?.n ?? 0) + 1, checkpoint };
    writeJson(checkpointPath(this.#folder, this.#latest.n), checkpoint);
    if (!before || before.checkpoint.label !== null) return;
    const { pin } = before.checkpoint;
    const packs = [pin, ...(before.checkpoint === resumed ? [] : [resumePin(pin)])];
    rmSync(checkpointPath(this.#folder, before.n), { force: true });
    for (const key of packs) rmSync(packPath(this.#folder, key), { force: true });
  }

  #flushProgress(): void {
    if (this.#progress) this.#write(this.#progress);
    this.#progress = undefined;
  }

  /** The line break comes first too, so that a line which a kill cut short spoils no other. */
  #write(event: TaskEvent): void {
    appendFileSync(this.#events, `\n${JSON.stringify(event)}\n`);
  }
}

const [batch, offset] = process.argv.slice(2);
console.log(START_MARK);
void new Agent(batch, Number(offset) + Number(process.env.SLURM_ARRAY_TASK_ID ?? 0))
  .run()
  .then((ok) => process.exit(ok ? 0 : 1));

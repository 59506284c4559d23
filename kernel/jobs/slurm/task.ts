import { messageOf } from "../../api/values";
import { DamagedError } from "../../store";
import { crash } from "../outcome";
import type { JobEvents, Outcome } from "../types";
import type { Batch } from "./batch";
import type { QueueRow } from "./commands";
import { DEFAULT_RESTARTS } from "./folder";
import { type Destination, TaskFiles } from "./task-files";

/** How long a result may take to show up on a shared file system, or to be whole there. */
const LATE_FILE_MS = 15_000;
/** How long a job that Slurm has stopped is watched, in case Slurm requeues it. */
const REQUEUE_MS = 2000;

const WAITING = /^(PENDING|CONFIGURING|SUSPENDED|SPECIAL_EXIT|REQUEUE|RESV_DEL_HOLD)/;
const ENDED =
  /^(COMPLETED|FAILED|CANCELLED|TIMEOUT|NODE_FAIL|BOOT_FAIL|PREEMPTED|OUT_OF_MEMORY|DEADLINE|REVOKED)/;

/** What Slurm writes in a job's output as it stops it, for when the queue has forgotten the job. */
const LAST_WORDS: [RegExp, state: string][] = [
  [/DUE TO TIME LIMIT/, "TIMEOUT"],
  [/DUE TO (PREEMPTION|JOB REQUEUE)/, "PREEMPTED"],
  [/DUE TO NODE FAILURE/, "NODE_FAIL"],
  [/\*\*\* JOB .* CANCELLED AT/, "CANCELLED"],
];

/** The states after which a job is submitted again, each with what happened. */
const SETBACKS: Record<string, string> = {
  TIMEOUT: "The job reached its time limit",
  PREEMPTED: "The job was preempted",
  NODE_FAIL: "The job's node was lost",
  BOOT_FAIL: "The job's node did not boot",
};

/** One job on the cluster. Its files are trusted first, and Slurm's queue explains why they stop coming. */
export class Task {
  readonly batch: Batch;
  readonly index: number;
  readonly outcome = Promise.withResolvers<Outcome>();
  isSettled = false;
  /** Its job in Slurm, once that is known. */
  place: Pick<QueueRow, "job" | "task"> | undefined;
  /** Since when the queue's answers are about its latest submission and start. Infinity while it waits for `sbatch`. */
  currentSince: number;
  readonly #pin: string;
  readonly #events: JobEvents;
  readonly #files: TaskFiles;
  #began: string | undefined;
  #endedSince: number | undefined;
  #damagedSince: number | undefined;
  #resubmissions = 0;
  #checkpointAtSubmission = 0;
  #warning: string | undefined;

  constructor(
    batch: Batch,
    index: number,
    pin: string,
    events: JobEvents,
    destination: Destination,
  ) {
    this.batch = batch;
    this.index = index;
    this.currentSince = Infinity;
    this.#pin = pin;
    this.#events = events;
    this.#files = new TaskFiles(batch, index, destination);
  }

  /** Whether Slurm has ended it, and it is not yet known what to make of that. */
  get isEnding(): boolean {
    return this.#endedSince !== undefined;
  }

  settle(outcome: Outcome): void {
    this.isSettled = true;
    this.outcome.resolve(outcome);
  }

  /** Says that the cluster cannot be asked. A job that runs goes on reporting through its files. */
  unreachable(why: string): void {
    if (!this.#began) this.#events.waiting(why);
  }

  /** Passes on what the node has written since the last call. */
  read(): void {
    try {
      const { hasResult } = this.#files;
      for (const event of this.#files.events()) {
        if (event.kind === "began") this.#begin(event.time);
        else if (event.kind === "raw") this.#events.raw(event.name, event.text);
        else this.#events.news(event);
      }
      this.#files.checkpoints(this.#events.checkpoint);
      if (hasResult) this.settle(this.#files.result(this.#pin));
    } catch (error) {
      this.#cannotRead(error);
    }
  }

  /** Takes what the queue said at `askedAt`, where no row means that it has forgotten the job. Returns whether to submit it again. */
  observe(row: QueueRow | undefined, askedAt: number): boolean {
    if (askedAt < this.currentSince) return false;
    this.place = row ?? this.place;
    if (row && !ENDED.test(row.state)) {
      this.#endedSince = undefined;
      if (WAITING.test(row.state))
        this.#events.waiting(row.reason === "None" ? row.state.toLowerCase() : row.reason);
      else if (this.#began && row.state === "RUNNING") this.#events.began(this.#began);
      return false;
    }
    this.read();
    if (this.isSettled || this.#files.hasResult) return false;
    const output = this.batch.outputOf(this.index);
    const state = row?.state ?? LAST_WORDS.find(([words]) => words.test(output ?? ""))?.[1];
    const mayHaveResult =
      state === undefined || state === "COMPLETED" || (state === "FAILED" && this.#began);
    this.#endedSince ??= askedAt;
    if (askedAt - this.#endedSince < (mayHaveResult ? LATE_FILE_MS : REQUEUE_MS)) return false;
    this.#endedSince = undefined;
    if (state && state in SETBACKS) return this.#afterSetback(state, row?.nodes);
    this.settle(
      state === "CANCELLED" ? { cancelled: true } : crash(this.#whyLost(state, row, output)),
    );
    return false;
  }

  #begin(time: string): void {
    this.#began ??= time;
    if (this.currentSince < Infinity) this.currentSince = performance.now();
    this.#events.began(time);
  }

  #cannotRead(error: unknown): void {
    if (error instanceof DamagedError) {
      this.#damagedSince ??= performance.now();
      if (performance.now() - this.#damagedSince < LATE_FILE_MS) return;
      this.settle(
        crash(
          `The job ended, but its result cannot be read: ${error.message} retry() runs it again.`,
        ),
      );
      return;
    }
    const warning = `What the job has left stays in ${this.batch.folder} until it can be stored. ${messageOf(error)}\n`;
    if (warning !== this.#warning) this.#events.raw("stderr", (this.#warning = warning));
  }

  /** Returns whether to submit the job again, and otherwise fails it. */
  #afterSetback(state: string, nodes: string | undefined): boolean {
    const what = `${SETBACKS[state]}${nodes && state !== "TIMEOUT" ? ` (${nodes})` : ""}`;
    const { lastCheckpoint } = this.#files;
    const limit = this.batch.manifest.slurm.restarts ?? DEFAULT_RESTARTS;
    if (state === "TIMEOUT" && lastCheckpoint === this.#checkpointAtSubmission) {
      this.settle(
        crash(`${what} with no new checkpoint. Give it more time, or call TM.checkpoint() in it.`),
      );
    } else if (this.#resubmissions >= limit) {
      this.settle(
        crash(
          `${what}, and slurm.restarts allows no more restarts than ${limit}. retry() carries on.`,
        ),
      );
    } else {
      this.#resubmissions++;
      this.#checkpointAtSubmission = lastCheckpoint;
      this.#events.raw("stderr", `${what}, so it is submitted again.\n`);
      this.#events.waiting("submitting");
    }
    return !this.isSettled;
  }

  #whyLost(
    state: string | undefined,
    row: QueueRow | undefined,
    output: string | undefined,
  ): string {
    const node = row?.nodes ? `the node ${row.nodes}` : "its node";
    const said = output ? ` Its output ends: ${output.slice(-1000)}` : "";
    if (state === undefined)
      return `The cluster no longer knows the job, which left no result.${said}`;
    if (state === "OUT_OF_MEMORY")
      return `The job ran out of memory on ${node}. Raise slurm.memory.`;
    if (this.#began || state === "DEADLINE")
      return `The job ended as ${state} on ${node}, and left no result.${said}`;
    if (output === undefined) {
      return (
        `The job could not start, as ${node} cannot see or write ${this.batch.folder}. ` +
        "Set slurm.folder to a folder that the nodes share."
      );
    }
    return `The job could not start on ${node}, which must see Node and this kernel in ${__dirname}.${said}`;
  }
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../api/values";
import type { JobSpec } from "../../channel/job-messages";
import { attempt, namesIn, newId, type Ticket } from "../../store";
import { crash } from "../outcome";
import type { ClusterRunner, JobEvents, StartedJob } from "../types";
import { Batch } from "./batch";
import { type QueueRow, scancel, squeue } from "./commands";
import { MANIFEST, type Manifest } from "./folder";
import { Task } from "./task";
import type { Destination } from "./task-files";

/** How often the files of running tasks are read. The pause grows if reading them is slow. */
const FILES_MS = 300;
/** The queue is asked after the shortest pause when something has just happened, and ever more seldom after that. */
const QUEUE_MS = { shortest: 1000, longest: 30_000, growth: 1.3 };

/** What the runner needs from the kernel. */
export interface SlurmHost extends Destination {
  /** What a job's process is told of the notebook. */
  surroundings(): Pick<Manifest, "setup" | "shared" | "transcript">;
  warn(text: string): void;
}

/** Runs jobs on a Slurm cluster, through its own commands and a folder that its nodes share. */
export class SlurmRunner implements ClusterRunner {
  readonly #host: SlurmHost;
  /** The tasks whose ends are not in the history yet, by their index. */
  readonly #batches = new Map<Batch, Map<number, Task>>();
  /** The batch that takes the jobs which are started in this turn of the event loop, by their sweep. */
  readonly #filling = new Map<string, { batch: Batch; specs: JobSpec[] }>();
  readonly #doomed = new Set<Task>();
  /** Slurm's commands run one at a time, in order, so that a cancellation follows its submission. */
  #commands: Promise<void> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #queue = { due: 0, pause: QUEUE_MS.shortest };
  #isClosed = false;

  constructor(host: SlurmHost) {
    this.#host = host;
  }

  start(spec: JobSpec, events: JobEvents): StartedJob {
    const key = spec.sweep?.id ?? spec.pin;
    if (!this.#filling.has(key)) {
      const filling = { batch: new Batch(join(spec.slurm!.folder!, newId())), specs: [] };
      this.#filling.set(key, filling);
      queueMicrotask(() => this.#filling.delete(key));
      this.#enqueue(() => this.#send(filling.batch, filling.specs));
    }
    const { batch, specs } = this.#filling.get(key)!;
    events.waiting("submitting");
    return this.#follow(new Task(batch, specs.push(spec) - 1, spec.pin, events, this.#host));
  }

  attach({ folder, index }: Ticket, pin: string, events: JobEvents): StartedJob {
    const batch =
      this.#batches.keys().find((known) => known.folder === folder) ?? new Batch(folder);
    const task = new Task(batch, index, pin, events, this.#host);
    task.currentSince = 0;
    if (!attempt(() => batch.manifest)) {
      const how = existsSync(join(folder, MANIFEST)) ? "cannot be read" : "has gone";
      task.settle(crash(`The job's folder, ${folder}, ${how}. retry() runs it again.`));
    }
    return this.#follow(task);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#commands;
  }

  #follow(task: Task): StartedJob {
    const { batch, index } = task;
    if (!this.#batches.has(batch)) this.#batches.set(batch, new Map());
    this.#batches.get(batch)!.set(index, task);
    this.#hurry();
    return {
      result: task.outcome.promise,
      gone: task.outcome.promise,
      ticket: { folder: batch.folder, index },
      stop: () => this.#stop(task),
      collected: () => this.#enqueue(() => this.#forget(task)),
    };
  }

  #enqueue(work: () => void | Promise<void>): void {
    this.#commands = this.#commands.then(work).catch((error) => this.#host.warn(messageOf(error)));
  }

  #unsettled(batch?: Batch): Task[] {
    const groups = batch ? [this.#batches.get(batch)!] : [...this.#batches.values()];
    return groups.flatMap((tasks) => [...tasks.values()]).filter((task) => !task.isSettled);
  }

  async #send(batch: Batch, specs: JobSpec[]): Promise<void> {
    try {
      await batch.write(specs, this.#host.history(), this.#host.surroundings());
    } catch (error) {
      return this.#refuse(this.#unsettled(batch), error);
    }
    await this.#submit(this.#unsettled(batch));
  }

  async #submit(tasks: Task[]): Promise<void> {
    for (const array of Map.groupBy(tasks, (task) => task.batch.nameOf(task.index)).values()) {
      const wanted = array.filter((task) => !task.isSettled).sort((a, b) => a.index - b.index);
      if (wanted.length === 0) continue;
      const [{ batch }] = wanted;
      try {
        const job = await batch.submit(wanted.map(({ index }) => index));
        for (const task of wanted) {
          task.place = batch.placeOf(task.index, job);
          task.currentSince = performance.now();
        }
      } catch (error) {
        this.#refuse(wanted, error);
      }
    }
    this.#hurry();
  }

  #refuse(tasks: Task[], error: unknown): void {
    const evalue = `The job was not submitted. ${messageOf(error)}`;
    for (const task of tasks)
      task.settle({ error: { ename: "Refused", evalue, traceback: [evalue] } });
  }

  #stop(task: Task): void {
    if (task.isSettled) return;
    // Its last checkpoint is what a retry starts from.
    if (task.currentSince < Infinity) task.read();
    task.settle({ cancelled: true });
    if (this.#doomed.add(task).size === 1) this.#enqueue(() => this.#cancel());
  }

  async #cancel(): Promise<void> {
    const tasks = [...this.#doomed].filter((task) => task.place ?? task.currentSince < Infinity);
    this.#doomed.clear();
    if (tasks.length === 0) return;
    try {
      const rows = tasks.every((task) => task.place) ? undefined : await this.#ask(tasks);
      const places = tasks.flatMap((task) => rows?.get(task) ?? task.place ?? []);
      const ids = places.map(({ job, task }) => (task === undefined ? `${job}` : `${job}_${task}`));
      if (ids.length > 0) await scancel(ids, tasks[0].batch.env);
    } catch (cause) {
      throw new Error(`A cancelled job may still be running on the cluster. ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  #forget({ batch, index }: Task): void {
    const tasks = this.#batches.get(batch)!;
    tasks.delete(index);
    if (tasks.size > 0) return batch.removeTask(index);
    this.#batches.delete(batch);
    batch.remove();
  }

  /** Makes the next look at the queue come soon. */
  #hurry(): void {
    this.#queue = { due: performance.now() + QUEUE_MS.shortest, pause: QUEUE_MS.shortest };
    this.#schedule(0);
  }

  #schedule(pause: number): void {
    if (!this.#isClosed) this.#timer ??= setTimeout(() => this.#poll(), pause).unref();
  }

  /** Only a task that has started has a folder, so the waiting ones cost nothing here. */
  #poll(): void {
    const started = performance.now();
    for (const [batch, tasks] of this.#batches) {
      attempt(() => {
        for (const task of namesIn(batch.folder).map((name) => tasks.get(Number(name))))
          if (task && !task.isSettled) task.read();
      });
    }
    if (started >= this.#queue.due) {
      this.#queue.due = Infinity;
      this.#enqueue(() => this.#pollQueue());
    }
    this.#timer = undefined;
    if (this.#batches.size > 0)
      this.#schedule(Math.max(FILES_MS, 10 * (performance.now() - started)));
  }

  async #pollQueue(): Promise<void> {
    const tasks = this.#unsettled().filter((task) => task.currentSince < Infinity);
    const askedAt = performance.now();
    try {
      if (tasks.length === 0 || this.#isClosed) return;
      const rows = await this.#ask(tasks);
      if (this.#isClosed) return;
      const again = tasks.filter(
        (task) => !task.isSettled && task.observe(rows.get(task), askedAt),
      );
      for (const task of again) task.currentSince = Infinity;
      if (again.length > 0) await this.#submit(again);
    } catch (error) {
      for (const task of tasks) task.unreachable(messageOf(error));
    } finally {
      const { shortest, longest, growth } = QUEUE_MS;
      const isEnding = tasks.some((task) => task.isEnding && !task.isSettled);
      const pause = isEnding ? shortest : Math.min(this.#queue.pause * growth, longest);
      this.#queue = { due: performance.now() + pause, pause };
    }
  }

  /** The row of each task's latest submission, from one call of `squeue`. */
  async #ask(tasks: Task[]): Promise<Map<Task, QueueRow | undefined>> {
    const names = new Set(tasks.map(({ batch, index }) => batch.nameOf(index)));
    const rows = (await squeue([...names], tasks[0].batch.env)).sort((a, b) => a.job - b.job);
    const latest = new Map(rows.map((row) => [`${row.name} ${row.task}`, row]));
    const rowOf = ({ batch, index }: Task): QueueRow | undefined =>
      latest.get(`${batch.nameOf(index)} ${batch.placeOf(index, 0).task}`);
    return new Map(tasks.map((task) => [task, rowOf(task)]));
  }
}

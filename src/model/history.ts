import type { TranslationBundle } from "@jupyterlab/translation";
import { Signal } from "@lumino/signaling";
import type { Checkpoint, Notifications } from "../../kernel/api";
import { messageOf } from "../../kernel/api/values";
import type { Client } from "../client/client";
import type { KernelNotification } from "../tokens";

/** Checkpoints in one answer, so that no message holds up the page or the kernel. */
const PAGE = 2000;

type Change = Notifications["history.changed"];

/** Whether a cell made it, and its number has gone to the job that the cell started. */
export function isLaunch({ cell, request, job }: Checkpoint): boolean {
  return cell === null && request !== null && !job;
}

/** A copy of the kernel's list of checkpoints, kept up to date. It is empty while there is no kernel. */
export class History {
  readonly changed = new Signal<this, void>(this);
  /** Oldest first. A new array after each change to it. */
  checkpoints: readonly Checkpoint[] = [];
  head: string | null = null;
  loaded = false;
  /** Why the last attempt to list them failed. */
  failure: string | null = null;

  readonly #byId = new Map<string, Checkpoint>();
  readonly #order = new Map<string, number>();
  readonly #byCell = new Map<string, Checkpoint[]>();
  readonly #runs = new Map<string, number>();
  #ancestors: Set<string> | null = null;
  readonly #forks = new Map<string, Checkpoint | undefined>();
  /** The changes that came during the load in progress. Its identity tells which load is the latest. */
  #missed: Change[] | null = null;
  readonly #client: Client;
  readonly #trans: TranslationBundle;

  constructor(client: Client, trans: TranslationBundle) {
    this.#client = client;
    this.#trans = trans;
    client.stateChanged.connect(this.reload, this);
    client.lost.connect(this.reload, this);
    client.notified.connect(this.#onNotification, this);
  }

  get(id: string | null): Checkpoint | undefined {
    return id === null ? undefined : this.#byId.get(id);
  }

  /** The checkpoints that this notebook cell made, oldest first. */
  ofCell(cellId: string): readonly Checkpoint[] {
    return this.#byCell.get(cellId) ?? [];
  }

  /** The ids of the head and its ancestors. */
  get branch(): ReadonlySet<string> {
    if (!this.#ancestors) {
      this.#ancestors = new Set();
      for (let at = this.get(this.head); at; at = this.get(at.parent)) this.#ancestors.add(at.id);
    }
    return this.#ancestors;
  }

  /** Whether an earlier run left checkpoints, and this one has neither saved nor restored any. */
  get isFresh(): boolean {
    return this.head === null && this.#runs.size > 0 && !this.#runs.has(this.#client.run ?? "");
  }

  /** How many checkpoints are older than this one, or -1 if it is not listed. */
  indexOf({ id }: Checkpoint): number {
    return this.#order.get(id) ?? -1;
  }

  /** The newest of a checkpoint and its ancestors that is on the branch. */
  forkOf(checkpoint: Checkpoint): Checkpoint | undefined {
    const passed: string[] = [];
    let at: Checkpoint | undefined = checkpoint;
    for (; at && !this.branch.has(at.id) && !this.#forks.has(at.id); at = this.get(at.parent)) {
      passed.push(at.id);
    }
    const fork = at && this.#forks.has(at.id) ? this.#forks.get(at.id) : at;
    for (const id of passed) this.#forks.set(id, fork);
    return fork;
  }

  /** Counts from 1, in order of each run's first checkpoint. */
  runNumber(run: string): number {
    return this.#runs.get(run) ?? this.#runs.size + 1;
  }

  /** What to call a checkpoint in a sentence. */
  nameOf(checkpoint: Checkpoint): string {
    const { cell, run, label } = checkpoint;
    const trans = this.#trans;
    if (label !== null) return trans.__("“%1”", label);
    if (isLaunch(checkpoint)) return trans.__("the start of a job");
    if (checkpoint.sweep) return trans.__("a trial");
    if (cell === null) return trans.__("the state between cells");
    if (run === this.#client.run) return `[${cell}]`;
    return trans.__("[%1] of run %2", cell, this.runNumber(run));
  }

  reload(): void {
    if (this.#client.state === "ready") return void this.#load();
    this.#missed = this.failure = null;
    this.loaded = false;
    this.#replace([], null);
    this.changed.emit();
  }

  async #load(): Promise<void> {
    const missed: Change[] = (this.#missed = []);
    try {
      const newest = await this.#client.request("history.list", { limit: PAGE });
      let [page, all] = [newest.checkpoints, newest.checkpoints];
      while (page.length === PAGE && missed === this.#missed) {
        const before = page[0].id;
        page = (await this.#client.request("history.list", { limit: PAGE, before })).checkpoints;
        all = page.concat(all);
      }
      if (missed !== this.#missed) return;
      this.#replace(all, newest.head);
      for (const change of missed) this.#apply(change);
      this.loaded = true;
      this.failure = null;
    } catch (error) {
      if (missed !== this.#missed) return;
      this.failure = messageOf(error);
    }
    this.#missed = null;
    this.changed.emit();
  }

  #onNotification(_: unknown, { method, params }: KernelNotification): void {
    if (method !== "history.changed" || this.#client.state !== "ready") return;
    if (params.added && this.#missed) return void this.#missed.push(params);
    if (!params.added || !this.loaded) return this.reload();
    this.#apply(params);
    this.changed.emit();
  }

  #replace(checkpoints: Checkpoint[], head: string | null): void {
    for (const index of [this.#byId, this.#order, this.#byCell, this.#runs]) index.clear();
    this.checkpoints = [];
    this.#apply({ head, added: checkpoints });
  }

  #apply({ head, added = [] }: Change): void {
    const fresh = added.filter(({ id }) => !this.#byId.has(id));
    for (const checkpoint of fresh) this.#index(checkpoint);
    if (fresh.length > 0) this.checkpoints = this.checkpoints.concat(fresh);
    this.head = head;
    this.#ancestors = null;
    this.#forks.clear();
  }

  #index(checkpoint: Checkpoint): void {
    const { id, run, cellId } = checkpoint;
    this.#byId.set(id, checkpoint);
    this.#order.set(id, this.#order.size);
    if (!this.#runs.has(run)) this.#runs.set(run, this.#runs.size + 1);
    if (cellId === null) return;
    if (!this.#byCell.has(cellId)) this.#byCell.set(cellId, []);
    this.#byCell.get(cellId)?.push(checkpoint);
  }
}

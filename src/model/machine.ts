import type { DocumentRegistry } from "@jupyterlab/docregistry";
import type { INotebookModel } from "@jupyterlab/notebook";
import type { ServiceManager } from "@jupyterlab/services";
import type { TranslationBundle } from "@jupyterlab/translation";
import { Signal } from "@lumino/signaling";
import type { Checkpoint, JobList, JobRow, Methods, Settings, SweepRow } from "../../kernel/api";
import { Client } from "../client/client";
import type { Preferences } from "../settings";
import type { KernelNotification } from "../tokens";
import { Executions } from "./cells/executions";
import { History, isLaunch } from "./history";
import { CellLinks } from "./cells/links";
import { ResumeOffer } from "./resume-offer";

/** The time machine of one open notebook, which all views of that notebook share. */
export class Machine {
  /** Emits after any change to the connection, the history, the jobs or the settings. */
  readonly changed = new Signal<this, void>(this);
  /** Emits the names of variables that the user asks to replay, from a notification about them. */
  readonly replayAsked = new Signal<this, string[]>(this);
  readonly client: Client;
  readonly history: History;
  readonly offer: ResumeOffer;
  readonly executions: Executions;
  readonly links: CellLinks;
  /** These three are as in `JobList`. */
  jobs: readonly JobRow[] = [];
  earlier: readonly JobRow[] = [];
  sweeps: readonly SweepRow[] = [];
  settings: Settings | null = null;
  /** Relative to the server's root. */
  path: string;
  readonly #services: ServiceManager.IManager;
  readonly #preferences: Preferences;

  constructor(
    readonly context: DocumentRegistry.IContext<INotebookModel>,
    services: ServiceManager.IManager,
    preferences: Preferences,
    trans: TranslationBundle,
  ) {
    this.#services = services;
    this.#preferences = preferences;
    const session = context.sessionContext;
    this.path = context.localPath;
    this.client = new Client(session, () => this.#attachment(), trans);
    this.history = new History(this.client, trans);
    this.offer = new ResumeOffer(this.client, this.history);
    this.executions = new Executions(session);
    this.links = new CellLinks(context.model, this.history, this.executions);

    this.client.stateChanged.connect(this.#refresh, this);
    this.client.lost.connect(this.#refresh, this);
    this.client.notified.connect(this.#onNotification, this);
    this.history.changed.connect(() => this.changed.emit(), this);
    this.offer.changed.connect(() => this.changed.emit(), this);
    this.executions.requested.connect(() => this.changed.emit(), this);
    context.pathChanged.connect((_, path) => this.#moveTo(path), this);
    // A rename in another tab reaches this one through the session alone.
    session.propertyChanged.connect(
      (_, name) => name === "path" && this.#moveTo(session.path),
      this,
    );
    context.disposed.connect(this.#dispose, this);
  }

  get isReady(): boolean {
    return this.client.state === "ready" && this.history.loaded;
  }

  /** The jobs of this run and of earlier ones, oldest first. */
  get allJobs(): JobRow[] {
    return [...this.earlier, ...this.jobs];
  }

  /** The jobs and the sweeps. */
  get work(): (JobRow | SweepRow)[] {
    return [...this.allJobs, ...this.sweeps];
  }

  /** The checkpoint that holds a job's variables, if it left any. */
  resultOf(job: JobRow): Checkpoint | undefined {
    return job.status === "cancelled" ? undefined : this.history.get(job.checkpoint);
  }

  startedJob(checkpoint: Checkpoint): boolean {
    const { job, run, cell } = checkpoint;
    const isListed = !job && run === this.client.run && this.jobs.some((row) => row.cell === cell);
    return isListed || isLaunch(checkpoint);
  }

  #dispose(): void {
    this.client.dispose();
    for (const part of [this.history, this.offer, this.executions, this]) Signal.clearData(part);
  }

  #attachment(): Methods["notebook.attach"]["params"] {
    const own = this.context.sessionContext.session;
    const shared = [...this.#services.sessions.running()].some(
      ({ id, type, kernel }) =>
        id !== own?.id && type === "notebook" && kernel?.id === own?.kernel?.id,
    );
    const defaults = this.#preferences.kernelDefaults;
    // To a kernel that serves another notebook, this one's path would look like a rename.
    return shared ? { defaults } : { path: this.path, defaults };
  }

  #moveTo(path: string): void {
    const local = this.#services.contents.localPath(path);
    if (local === this.path) return;
    this.path = local;
    this.changed.emit();
    void this.client.attach();
  }

  #refresh(): void {
    if (this.client.state === "ready") {
      // These fail only when the kernel goes away, which is a change of state in itself.
      const ignore = (): void => undefined;
      this.client.request("jobs.list", {}).then((list) => this.#update(list), ignore);
      this.client
        .request("settings.get", {})
        .then((settings) => this.#update({ settings }), ignore);
      this.changed.emit();
    } else {
      this.#update({ jobs: [], earlier: [], sweeps: [], settings: null });
    }
  }

  #onNotification(_: unknown, { method, params }: KernelNotification): void {
    if (method === "jobs.changed")
      this.#update({ jobs: params.jobs, earlier: params.earlier, sweeps: params.sweeps });
    if (method === "settings.changed") this.#update({ settings: params });
  }

  #update(change: Partial<Pick<Machine, keyof JobList | "settings">>): void {
    Object.assign(this, change);
    this.changed.emit();
  }
}

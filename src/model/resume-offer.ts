import { Signal } from "@lumino/signaling";
import type { EarlierRun } from "../../kernel/api";
import type { Client } from "../client/client";
import type { History } from "./history";

/** The page's storage keeps, under this key and a run's id, that the run's offer was dismissed. */
const DISMISSED = "jupyter-timemachine:offer-dismissed:";

/** The offer to bring back an earlier run's variables. It stands until it is used or dismissed, whatever cells run. */
export class ResumeOffer {
  readonly changed = new Signal<this, void>(this);
  /** The run that Resume brings back, while the offer stands. */
  run: EarlierRun | null = null;
  /** Whether there are other runs to choose from. */
  hasChoice = false;

  readonly #client: Client;
  readonly #history: History;
  /** Names what the kernel was last asked about, so that it is asked once and a late answer is ignored. */
  #asked: string | null = null;
  /** The run whose offer has been used. An undo does not bring the offer back. */
  #usedIn: string | null = null;

  constructor(client: Client, history: History) {
    this.#client = client;
    this.#history = history;
    history.changed.connect(this.#update, this);
  }

  dismiss(): void {
    sessionStorage.setItem(DISMISSED + this.#client.run, "true");
    this.#update();
  }

  #update(): void {
    const { run } = this.#client;
    const isOpen =
      this.#history.loaded && run !== this.#usedIn && !sessionStorage.getItem(DISMISSED + run);
    if (isOpen && this.#hasResumed()) this.#usedIn = run;
    const earlier =
      isOpen && run !== this.#usedIn
        ? this.#history.checkpoints.filter((each) => each.run !== run).length
        : 0;
    const question = earlier > 0 ? `${run} ${earlier}` : null;
    if (question === this.#asked) return;
    this.#asked = question;
    if (question === null) return this.#set([]);
    this.#client.request("history.runs", { limit: 2 }).then(
      ({ runs }) => question === this.#asked && this.#set(runs),
      // The sidebar shows the same fault when it lists the history.
      () => undefined,
    );
  }

  /** Whether this run stands, or has stood, on a checkpoint of another. */
  #hasResumed(): boolean {
    const { run } = this.#client;
    const history = this.#history;
    const isEarlier = (id: string | null): boolean => (history.get(id)?.run ?? run) !== run;
    return (
      isEarlier(history.head) ||
      history.checkpoints.some((each) => each.run === run && isEarlier(each.parent))
    );
  }

  #set(runs: EarlierRun[]): void {
    [this.run, this.hasChoice] = [runs[0] ?? null, runs.length > 1];
    this.changed.emit();
  }
}

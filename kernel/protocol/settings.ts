import type { Settings } from "../api";
import { defaultMaxJobs } from "../channel/memory";

/** The live settings of a run. */
export class LiveSettings {
  #values: Settings = {
    saving: true,
    notifyJupyter: false,
    notifyTerminal: true,
    maxJobs: defaultMaxJobs(),
    maxStoreBytes: 10 * 2 ** 30,
    persist: true,
    runOn: "local",
    slurm: {},
  };
  /** The cap on each cell's stream output. */
  maxOutput = 512 * 1024;

  readonly #chosen = new Set<string>();
  readonly #onChange: () => void;
  #defaulted = false;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get values(): Settings {
    return this.#values;
  }

  /** The values must be valid. */
  change(change: Partial<Settings>): void {
    for (const name of Object.keys(change)) this.#chosen.add(name);
    const next = { ...this.#values, ...change };
    if (JSON.stringify(next) === JSON.stringify(this.#values)) return;
    this.#values = next;
    this.#onChange();
  }

  /** Only the first defaults count, so that a reloaded page cannot undo what was set since. */
  offerDefaults(defaults: Partial<Settings>): void {
    if (this.#defaulted) return;
    this.#defaulted = true;
    const open = Object.entries(defaults).filter(([name]) => !this.#chosen.has(name));
    this.change(Object.fromEntries(open));
  }
}

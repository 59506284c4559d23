import type { History, StoredCheckpoint } from "../../store";
import { parseSpecial } from "../magics";

/** A run and its history, where the code of earlier cells is found. */
export interface Past {
  readonly run: string;
  history(): History;
}

type Step = Pick<StoredCheckpoint, "parent" | "run" | "cell"> & { code: string };

/** Past this many lookups, reading the whole list is quicker. */
const MOST_LOOKUPS = 200;

/** The code behind the present variables. Each checkpoint is read once. */
export class Branch {
  readonly #steps = new Map<string, Step>();
  /** Whether each cell of this run has a checkpoint. */
  readonly #saved = new Map<number, boolean>();
  readonly #past: Past;

  constructor(past: Past) {
    this.#past = past;
  }

  /** The head's ancestors, oldest first, and in their places those of `inputs` that have no checkpoint. */
  cells(inputs: ReadonlyMap<number, string>): string[] {
    let steps: Step[] = [];
    let unsaved = [...inputs.keys()];
    try {
      const history = this.#past.history();
      const ancestors = this.#ancestors(history);
      if (ancestors.length > 0) [steps, unsaved] = [ancestors, this.#unsaved(history, unsaved)];
    } catch {
      // With no history, this run's cells are all that is known.
    }
    const { run } = this.#past;
    const own = steps.filter((step) => step.run === run);
    const cells = [
      ...own.map(({ cell, code }) => ({ cell: cell ?? 0, code })),
      ...unsaved.map((cell) => ({ cell, code: declaringCode(inputs.get(cell)!, false) })),
    ].sort((a, b) => a.cell - b.cell);
    return [...steps.filter((step) => step.run !== run), ...cells].map(({ code }) => code);
  }

  #ancestors(history: History): Step[] {
    const steps = new Set<Step>();
    let lookups = 0;
    for (let id = history.head(this.#past.run); id !== null;) {
      if (!this.#steps.has(id)) {
        const found = history.find(id, this.#past.run);
        // A new root means that history was cleared, and with it the checkpoints of earlier cells.
        if (found?.parent === null) this.#saved.clear();
        if (found) this.#note(found);
        if (++lookups === MOST_LOOKUPS) for (const other of history.list()) this.#note(other);
      }
      const step = this.#steps.get(id);
      if (!step || steps.has(step)) break;
      steps.add(step);
      id = step.parent;
    }
    return [...steps].reverse();
  }

  #note({ id, parent, run, cell, code, job }: StoredCheckpoint): void {
    if (run === this.#past.run && cell !== null) this.#saved.set(cell, true);
    if (!this.#steps.has(id))
      this.#steps.set(id, { parent, run, cell, code: declaringCode(code, job) });
  }

  #unsaved(history: History, cells: number[]): number[] {
    return cells.filter((cell) => {
      const isSaved = this.#saved.get(cell) ?? history.find(cell, this.#past.run) !== undefined;
      // The last cell may still be running.
      if (isSaved || cell !== cells.at(-1)) this.#saved.set(cell, isSaved);
      return !isSaved;
    });
  }
}

/** What a job declares is in its own checkpoint alone. */
function declaringCode(cell: string, isJob: boolean): string {
  const special = parseSpecial(cell);
  return !isJob && special?.lines[0].startsWith("%%thread") ? "" : (special?.code ?? cell);
}

import { formatBytes, plural } from "../../api/words";
import { FILE_THRESHOLD, type Run, type StoredCheckpoint } from "../../store";

const WARNING_SHARE = 0.8;
/** Clean-up leaves some room, so that the next cell does not set it off again. */
const CLEANED_SHARE = 0.9;
/** The time between measurements of a history that is far from its limit, which keeps quick cells quick. */
const MEASURE_MS = 1000;

const REWINDS_KEPT = 10;

/** Holds a run's history to its limit, and words what the user should hear of that. */
export class SizeLimit {
  readonly #run: Run;
  readonly #onForgotten: () => void;
  /** The history's size as last measured, plus what this run has saved since. */
  #bytes = Infinity;
  #measured = 0;
  #wasRoomy = true;
  #head: string | null = null;
  /** The checkpoints that rewinds started from, oldest first. Undo goes back to them. */
  #rewoundFrom: string[] = [];

  constructor(run: Run, onForgotten: () => void) {
    this.#run = run;
    this.#onForgotten = onForgotten;
  }

  grew({ bytes, parent }: StoredCheckpoint): void {
    // With no parent it may be in a history that had to be made anew. A large one may have set off a clean-up of the disk.
    this.#bytes += parent === null || bytes >= FILE_THRESHOLD ? Infinity : bytes;
  }

  advanced(head: string): void {
    this.#head = head;
  }

  rewound(head: string | null): void {
    if (this.#head !== null && this.#head !== head)
      this.#rewoundFrom = [...this.#rewoundFrom, this.#head].slice(-REWINDS_KEPT);
    this.#head = head;
  }

  /** Cleans up if the history is over `limit`. Returns the warnings to show. */
  enforce(limit: number): string[] {
    const fresh = performance.now() - this.#measured < MEASURE_MS;
    if (fresh && this.#bytes < (limit * WARNING_SHARE) / 2) return [];
    const history = this.#run.history();
    const notice = history.takeNotice();
    const notices = notice === undefined ? [] : [notice];
    const options = { limit, rewoundFrom: this.#rewoundFrom };
    const forgotten =
      history.bytes() > limit ? history.evict(limit * CLEANED_SHARE, this.#run.id, options) : 0;
    const named = `its limit of ${formatBytes(limit)} (maxStoreBytes)`;
    if (forgotten > 0) {
      notices.push(
        `The history reached ${named}, so ${plural(forgotten, "older checkpoint")} ` +
          `${forgotten === 1 ? "was" : "were"} forgotten. TM.label(ref, name) keeps one.`,
      );
    }
    if (notices.length > 0) this.#onForgotten();
    const bytes = history.bytes();
    [this.#bytes, this.#measured] = [bytes, performance.now()];
    const isRoomy = bytes < limit * WARNING_SHARE;
    const usage = `The history holds ${formatBytes(bytes)}`;
    if (bytes > limit) {
      notices.push(
        `${usage}, over ${named}. What is current, labelled or in use by a job fills it, and stays. ` +
          "Remove a label, or raise the limit.",
      );
    } else if (!isRoomy && this.#wasRoomy && forgotten === 0) {
      notices.push(
        `${usage}, over 80% of ${named}. At the limit, older unlabelled checkpoints are thinned ` +
          "out. TM.clearPast and TM.dontSave make room.",
      );
    }
    this.#wasRoomy = isRoomy;
    return notices;
  }
}

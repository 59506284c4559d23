import type { History } from "../../store";

/** How long the kernel must have saved nothing before compression starts. */
const QUIET_MS = 1000;

/** Compresses the history's chunks while no cell is running. */
export class Compressor {
  readonly #history: () => History;
  readonly #isBusy: () => boolean;
  /** Set while there may be something to compress. */
  #timer: NodeJS.Timeout | undefined;
  /** The latest round of work. Each waits for the one before, and none rejects. */
  #work: Promise<unknown> = Promise.resolve();
  #saves = 0;
  #isStopped = false;

  constructor(history: () => History, isBusy: () => boolean) {
    this.#history = history;
    this.#isBusy = isBusy;
  }

  /** Call it after each save. The first also takes up what earlier runs left. */
  saved(mayHaveFiles: boolean): void {
    if (this.#timer) this.#timer.refresh();
    else if (mayHaveFiles || this.#saves === 0) this.#schedule();
    this.#saves++;
  }

  /** Compresses all that waits, now. It rejects if the disk refuses. */
  async finish(): Promise<void> {
    await this.#run(() => true);
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #schedule(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      const saves = this.#saves;
      this.#run(() => this.#saves === saves && !this.#isBusy()).then(
        (isDone) => isDone || this.#schedule(),
        // The chunks stay as they are, and the next large save tries again.
        () => undefined,
      );
    }, QUIET_MS).unref();
  }

  /** Resolves to false if it stopped because `mayGoOn` said so. */
  #run(mayGoOn: () => boolean): Promise<boolean> {
    const round = this.#work.then(async () => {
      while (!this.#isStopped) {
        if (!mayGoOn()) return false;
        if (!(await this.#history().compress())) break;
      }
      return true;
    });
    this.#work = round.catch(() => undefined);
    return round;
  }
}

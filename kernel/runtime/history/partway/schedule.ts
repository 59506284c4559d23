/** The part of a cell's time that its automatic checkpoints may take. */
const SHARE = 0.05;

/** Decides when a long cell gets an automatic checkpoint, and how long that may take. Times are in milliseconds. */
export class Schedule {
  readonly #started: number;
  readonly #interval: number;
  #spent = 0;
  #due: number;

  constructor(started: number, interval: number) {
    this.#started = started;
    this.#interval = interval;
    this.#due = started + interval;
  }

  /** The time of the next checkpoint. */
  get due(): number {
    return this.#due;
  }

  /** The time at which a save that starts `now` must be given up, as it would pass the share. */
  deadline(now: number): number {
    return now + (now - this.#started) * SHARE - this.#spent;
  }

  /** Records a save, finished or not. The next one waits until it can afford to take twice as long. */
  spend(from: number, to: number): void {
    this.#spent += to - from;
    const affordable = this.#started + (this.#spent + 2 * (to - from)) / SHARE;
    this.#due = Math.max(to + this.#interval, affordable);
  }

  /** Records that the cell has just saved a checkpoint of its own accord. */
  postpone(now: number): void {
    this.#due = Math.max(this.#due, now + this.#interval);
  }
}

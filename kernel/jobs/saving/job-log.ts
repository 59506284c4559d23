/** A log keeps its end if it grows past this many characters, as one that clears its output can. */
const MAX_LOG = 4 * 2 ** 20;

/** What one attempt at a job has printed, and how much of that is on disk. */
export class JobLog {
  #text = "";
  /** How many characters of the text are on disk. At zero, what is there must be replaced. */
  #written = 0;

  get text(): string {
    return this.#text.slice(-MAX_LOG);
  }

  append(text: string): void {
    this.#text += text;
    if (this.#text.length > 2 * MAX_LOG) [this.#text, this.#written] = [this.text, 0];
  }

  /** Hands what is new to `write`. If that throws, the next call hands it over again. */
  flush(write: (text: string, replace: boolean) => void): void {
    if (this.#written === this.#text.length) return;
    write(this.#text.slice(this.#written), this.#written === 0);
    this.#written = this.#text.length;
  }
}

import type { Grid, GridCell, Key } from "../../kernel/api";

/** Rows in one request. */
export const PAGE_ROWS = 100;
/** Pages that are kept. */
const KEPT = 200;
/** Pages that may wait to be asked for. A fast scroll passes many that nobody stops at. */
const WAITING = 4;

/** The rows of a saved table, fetched a page at a time as they are looked at. */
export class Pages {
  readonly total: number;
  readonly columns: string[];
  readonly #pages = new Map<number, Grid>();
  #wanted: number[] = [];
  #isFetching = false;
  readonly #fetch: (offset: number) => Promise<Grid>;
  readonly #done: (failure?: unknown) => void;

  /** `done` is called after each page that comes, or with the reason that one did not. */
  constructor(
    first: Grid,
    fetch: (offset: number) => Promise<Grid>,
    done: (failure?: unknown) => void,
  ) {
    this.total = first.total;
    this.columns = first.columns;
    this.#pages.set(0, first);
    this.#fetch = fetch;
    this.#done = done;
  }

  /** Whether a row is here. It asks for nothing. */
  has(index: number): boolean {
    return this.#pages.has(Math.floor(index / PAGE_ROWS));
  }

  /** A row, or undefined while it is being fetched. */
  row(index: number): { key: Key; cells: GridCell[] } | undefined {
    const number = Math.floor(index / PAGE_ROWS);
    const page = this.#pages.get(number);
    if (page) return { key: page.keys[index % PAGE_ROWS], cells: page.rows[index % PAGE_ROWS] };
    if (!this.#wanted.includes(number)) this.#wanted = [...this.#wanted, number].slice(-WAITING);
    if (!this.#isFetching) void this.#fetchWanted();
    return undefined;
  }

  async #fetchWanted(): Promise<void> {
    this.#isFetching = true;
    try {
      for (let number; (number = this.#wanted.pop()) !== undefined;) {
        if (this.#pages.has(number)) continue;
        this.#pages.set(number, await this.#fetch(number * PAGE_ROWS));
        if (this.#pages.size > KEPT) this.#pages.delete(this.#pages.keys().next().value!);
        this.#done();
      }
    } catch (error) {
      this.#wanted = [];
      this.#done(error);
    }
    this.#isFetching = false;
  }
}

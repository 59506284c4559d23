import type { Json, Transcript } from "../../channel/messages";

/** The protocol numbers a kernel's lives, and this run is the only one that it reports. */
const SESSION = 1;

interface Source {
  code: string;
  cellId: string | null;
  /** The `msg_id` of the request. */
  request: string;
}

interface Entry extends Source {
  cell: number;
  /** The result as plain text. */
  output: string | null;
}

/** Matches `*` and `?` without backtracking, so no pattern can stall the kernel. */
function matchesGlob(pattern: string, text: string): boolean {
  const [wanted, given] = [[...pattern], [...text]];
  let [p, t, star, resume] = [0, 0, -1, 0];
  while (t < given.length) {
    if (wanted[p] === "*") [star, resume] = [p++, t];
    else if (wanted[p] === "?" || wanted[p] === given[t]) [p, t] = [p + 1, t + 1];
    else if (star >= 0) [p, t] = [star + 1, ++resume];
    else return false;
  }
  return wanted.slice(p).every((character) => character === "*");
}

function integer(value: unknown): number | undefined {
  return Number.isInteger(value) ? (value as number) : undefined;
}

/** The numbered cells of this run. */
export class Inputs {
  readonly #entries: Entry[] = [];

  /** The number of the last cell. */
  get count(): number {
    return this.#entries.length;
  }

  add(source: Source): void {
    this.#entries.push({ ...source, cell: this.count + 1, output: null });
  }

  source(cell: number): Source {
    const { code, cellId, request } = this.#entries[cell - 1];
    return { code, cellId, request };
  }

  setOutput(cell: number, bundle: unknown): void {
    const plain = (bundle as Json)["text/plain"];
    this.#entries[cell - 1].output = typeof plain === "string" ? plain : "";
  }

  transcript(): Transcript {
    return {
      inputs: this.#entries.map(({ cell, code }) => [cell, code]),
      results: this.#entries.filter(({ output }) => output !== null).map(({ cell }) => cell),
    };
  }

  /** The content of a `history_reply`. */
  history(request: Json): Json {
    const history = this.#select(request).map(({ cell, code, output }) => [
      SESSION,
      cell,
      request.output ? [code, output] : code,
    ]);
    return { status: "ok", history };
  }

  #select(request: Json): Entry[] {
    const last = (entries: Entry[]): Entry[] =>
      entries.slice(Math.max(entries.length - (integer(request.n) ?? Infinity), 0));
    switch (request.hist_access_type) {
      case "tail":
        return last(this.#entries);
      case "range": {
        if (![0, SESSION].includes(integer(request.session) ?? 0)) return [];
        const [start, stop] = [integer(request.start) ?? 1, integer(request.stop) || Infinity];
        return this.#entries.filter(({ cell }) => cell >= start && cell < stop);
      }
      case "search": {
        const pattern = typeof request.pattern === "string" ? request.pattern : "*";
        const found = this.#entries.filter(({ code }) => matchesGlob(pattern, code));
        const newest = new Map(found.map((entry) => [entry.code, entry]));
        return last(request.unique ? found.filter((e) => newest.get(e.code) === e) : found);
      }
      default:
        throw new TypeError("hist_access_type must be tail, range or search.");
    }
  }
}

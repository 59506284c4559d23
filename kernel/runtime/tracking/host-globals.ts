import { withoutAliases, wordsIn } from "../../compile";
import { INTRINSICS, isObject, noteModule, watchForTampering } from "../../snapshot";

/** Globals that keep nothing they are given and call nothing back later. The kernel's own report when they do. */
const QUIET = new Set([
  ...[...INTRINSICS.keys()].filter((name) => !/^(eval|Function|globalThis)$/.test(name)),
  ..."undefined NaN Infinity console performance structuredClone atob btoa URL URLSearchParams".split(
    " ",
  ),
  ..."TextEncoder TextDecoder TM display prompt confirm In Out ans".split(" "),
]);
/** Reading these has an effect, or gives the user's own values. */
const UNREAD = new Set(["In", "Out", "ans", "localStorage", "sessionStorage"]);
const MOST_CACHED = 10_000;

/** Every word in some code that could be a name, as it was typed. */
export function wordsOf(code: string): Set<string> {
  return new Set(wordsIn(withoutAliases(code)));
}

/**
 * The globals that are no variables, unless a cell replaces one. Even asking for the descriptor of
 * one makes Node load what is behind it, so each is looked at only once some code has named it.
 */
export class HostGlobals {
  /** Every word in a function that has been saved. */
  readonly wordsInFunctions = new Set<string>();

  readonly #names = new Set(Object.getOwnPropertyNames(globalThis));
  readonly #originals = new Map<string, { descriptor?: PropertyDescriptor; value: unknown }>();
  readonly #verdicts = new Map<string, boolean>();

  /**
   * Call it before a module loads, and what it returns afterwards. The globals that came meanwhile
   * are the module's, and a rewind must leave them, unless the user's code names them.
   */
  watchLoad(cellWords: ReadonlySet<string>): () => void {
    const before = new Set(Object.getOwnPropertyNames(globalThis));
    return () => {
      for (const name of Object.getOwnPropertyNames(globalThis)) {
        if (before.has(name) || cellWords.has(name) || this.wordsInFunctions.has(name)) continue;
        this.#names.add(name);
        this.original(name);
      }
    };
  }

  /** Whether the global is known to be as it was at the start. */
  isOriginal(name: string): boolean {
    if (!this.#names.has(name)) return false;
    const original = this.#originals.get(name);
    if (!original) return true;
    const now = Reflect.getOwnPropertyDescriptor(globalThis, name);
    return (
      Object.is(now?.value, original.descriptor?.value) && now?.get === original.descriptor?.get
    );
  }

  /** A global as it was at the start. The first call records that, so make it before any replacement. */
  original(name: string): { descriptor?: PropertyDescriptor; value: unknown } | undefined {
    if (!this.#names.has(name) || this.#originals.has(name)) return this.#originals.get(name);
    const value: unknown = UNREAD.has(name) ? undefined : Reflect.get(globalThis, name);
    this.#originals.set(name, {
      descriptor: Reflect.getOwnPropertyDescriptor(globalThis, name),
      value,
    });
    if (isObject(value) && !INTRINSICS.has(name)) {
      noteModule(name, "global", value);
      if (QUIET.has(name)) watchForTampering([value]);
    }
    return this.#originals.get(name);
  }

  /** Whether code with these words can hand something to a library, a timer or the like. */
  reachedBy(words: ReadonlySet<string>): boolean {
    let reached = words.has("import");
    for (const word of words) if (this.original(word) && !QUIET.has(word)) reached = true;
    return reached;
  }

  reachedByFunction(text: string): boolean {
    let verdict = this.#verdicts.get(text);
    if (verdict !== undefined) return verdict;
    const words = wordsOf(text);
    for (const word of words) this.wordsInFunctions.add(word);
    if (this.#verdicts.size >= MOST_CACHED) this.#verdicts.clear();
    this.#verdicts.set(text, (verdict = this.reachedBy(words)));
    return verdict;
  }
}

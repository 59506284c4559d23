/** What the running cell read and wrote, for its checkpoint. */
import { type CompiledCell, globalsReadBy } from "../../compile";
import { holdingsOf, isObject, type Source, type State } from "../../snapshot";
import type { CellFacts } from "../../store";
import { wordsOf } from "./host-globals";
import type { Tracker } from "./tracker";

/** Code that uses one of these can read a variable whose name it has only in a string, or as a key. */
const INDIRECT = ["eval", "Function", "globalThis", "global"];

const globalsRead = new WeakMap<Source, readonly string[]>();

function isIndirect(names: Iterable<string>): boolean {
  return Iterator.from(names).some((name) => INDIRECT.includes(name));
}

function namesReadBy(source: Source): readonly string[] {
  let names = globalsRead.get(source);
  if (!names) {
    names = globalsReadBy(source.text, source.header);
    if (!names || isIndirect(names)) names = [...wordsOf(source.text)];
    globalsRead.set(source, names);
  }
  return names;
}

function has({ entries, omissions }: State, name: string): boolean {
  return entries.has(name) || omissions.omitted.some(([omitted]) => omitted === name);
}

/**
 * A variable that holds an object is behind a tripwire, which tells whether it was read. A wire on a
 * primitive would slow loops down, so those reads come from the text of the cell, and of the
 * functions in the variables that it read.
 */
export class Usage {
  readonly #tracker: Tracker;
  #started = 0;
  #words: ReadonlySet<string> = new Set();
  #compiled: CompiledCell[] = [];
  #hasRewound = false;
  /** The reads that a part-way checkpoint found. Its capture can put a wire on a variable that was read without one. */
  #readSoFar: ReadonlySet<string> = new Set();
  /** Variables that a rewind or a replay brought, with their checkpoint and their content then. */
  readonly #carried = new Map<string, { from: string; hash: string | undefined }>();

  constructor(tracker: Tracker) {
    this.#tracker = tracker;
  }

  get carried(): CellFacts["carried"] {
    if (this.#carried.size === 0) return undefined;
    return Array.from(this.#carried, ([name, { from }]) => [name, from]);
  }

  beginCell(words: ReadonlySet<string>): void {
    [this.#started, this.#words] = [performance.now(), words];
    [this.#compiled, this.#hasRewound, this.#readSoFar] = [[], false, new Set()];
    this.#tracker.variables.used.clear();
  }

  /** Call it with each piece of code that the cell runs. */
  ran(compiled: CompiledCell): void {
    this.#compiled.push(compiled);
  }

  /** Call it after a rewind's capture. `sourceOf` names the checkpoint that each of these variables came from. */
  rewound(names: readonly string[], sourceOf: (name: string) => string | null | undefined): void {
    const sources = names.map((name) => [name, sourceOf(name)] as const);
    this.#carried.clear();
    for (const [name, from] of sources) this.carry(name, from);
    [this.#hasRewound, this.#readSoFar] = [true, new Set()];
    this.#tracker.variables.used.clear();
  }

  /** Says that a variable, as last captured, is that of the checkpoint `from` and none of this cell's work. */
  carry(name: string, from: string | null | undefined): void {
    const { state, variables } = this.#tracker;
    if (from) this.#carried.set(name, { from, hash: state.entries.get(name)?.summary.hash });
    variables.used.delete(name);
  }

  carriedFrom(name: string): string | undefined {
    return this.#carried.get(name)?.from;
  }

  /** Call it once a checkpoint holds what was carried. */
  saved(): void {
    this.#carried.clear();
  }

  /**
   * Call it before the capture, at the end of the cell or part-way, with the variables that it started from.
   * Returns a function that completes the facts from the variables that it left.
   */
  endCell(before: State, isComplete: boolean): (after: State) => CellFacts {
    const seconds = Math.round((performance.now() - this.#started) * 10) / 10_000;
    const { reads: found, assigns } = this.#uses(before);
    const reads = (this.#readSoFar = found.union(this.#readSoFar));
    const used = [...this.#tracker.variables.used];
    const unseen = this.#usedUnseen(reads, before);
    return (after) => {
      const { added, changed } = after.changesFrom(before);
      const isOwn = (name: string): boolean =>
        this.#carried.get(name)?.hash !== after.entries.get(name)!.summary.hash;
      const made = [...added, ...changed].filter(isOwn);
      const assigned = new Set([
        ...made.filter((name) => !has(before, name) || !this.#holdsObject(name)),
        ...used.filter(([, first]) => first === "write").map(([name]) => name),
        ...(isComplete && !this.#hasRewound ? assigns : []),
      ]);
      for (const name of assigned) if (reads.has(name) || !has(after, name)) assigned.delete(name);
      return {
        seconds,
        reads: [...reads].sort(),
        writes: [...new Set([...made, ...assigned, ...unseen])].sort(),
        assigned: assigned.size > 0 ? [...assigned].sort() : undefined,
      };
    };
  }

  #holdsObject(name: string): boolean {
    return isObject(this.#tracker.heap.roots.get(name)?.live);
  }

  #uses(before: State): { reads: Set<string>; assigns: string[] } {
    const { variables, heap } = this.#tracker;
    const isEarlier = (name: string): boolean => has(before, name) || this.#carried.has(name);
    const isUnwatched = (name: string): boolean =>
      isEarlier(name) && !variables.used.has(name) && !variables.isUntouched(name);
    const reads = new Set<string>();
    for (const [name, first] of variables.used)
      if (first === "read" && isEarlier(name)) reads.add(name);

    const words = [...this.#words].filter(isUnwatched);
    const hasCode = reads.values().some((name) => holdingsOf(heap, name).code.length > 0);
    const assigns = new Map<string, number>();
    const mentions = new Map<string, number>();
    for (const cell of this.#compiled) {
      if (words.length === 0 && !hasCode && cell.declared.length === 0) continue;
      const uses = cell.uses();
      for (const [name, at] of uses.assigns) assigns.set(name, at);
      for (const [name, at] of uses.reads) mentions.set(name, at);
    }
    const read = (name: string, at: number): void => {
      if (isUnwatched(name) && at < (assigns.get(name) ?? Infinity)) reads.add(name);
    };
    for (const [name, at] of mentions) read(name, at);
    if (isIndirect(mentions.keys())) for (const name of words) read(name, 0);
    // A function that the cell does not name can only have been called by one that it does.
    const firstUse = Math.min(...reads.values().map((name) => mentions.get(name) ?? Infinity));
    for (const holder of reads) {
      for (const source of holdingsOf(heap, holder).code)
        for (const name of namesReadBy(source)) read(name, firstUse === Infinity ? 0 : firstUse);
    }
    return { reads, assigns: [...assigns.keys()] };
  }

  /** A use of what cannot be seen into may change it, under each name that it has. */
  #usedUnseen(reads: ReadonlySet<string>, { omissions }: State): string[] {
    const { heap, variables } = this.#tracker;
    const leftOut = omissions.omitted
      .map(([name]) => name)
      .filter((name) => reads.has(name) && isObject(variables.peek(name)?.value));
    const hidden = new Set(reads.values().flatMap((name) => holdingsOf(heap, name).hidden));
    if (hidden.size === 0) return leftOut;
    const holders = heap.roots
      .entries()
      .filter(([key, { value }]) => typeof key === "string" && value.summary.reason)
      .map(([name]) => name as string)
      .filter((name) => !holdingsOf(heap, name).hidden.isDisjointFrom(hidden));
    return [...leftOut, ...holders];
  }
}

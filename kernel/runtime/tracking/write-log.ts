import { types } from "node:util";
import {
  type Heap,
  isObject,
  type Page,
  riskyPagesOf,
  type Source,
  specialObjects,
} from "../../snapshot";
import { BuiltIns } from "./built-ins";
import { wordsOf } from "./host-globals";

/** How many checks cost about as much as scanning a page. Past that for each page, scanning is cheaper. */
const CHECKS_PER_PAGE = 2000;
/** Looking up an object that is new to the log costs as much as this many checks. */
const LOOK_UP = 10;

const [typedBuffer, viewBuffer] = [Object.getPrototypeOf(Int8Array), DataView].map(
  ({ prototype }) => Reflect.getOwnPropertyDescriptor(prototype, "buffer")!.get!,
);

/**
 * What the cells' own code has written since the last capture. `compile/writes` makes that code
 * name each old object before it writes to it, or else say that it is unsure.
 */
export class WriteLog {
  /** The members of `__tm` that compiled code reports to. They may be interrupted at any point. */
  readonly hooks = {
    unsure: (): void => {
      this.#isSure = false;
    },
    /** A member that was read by a computed name may be a built-in that writes. */
    read: (value: unknown): unknown => {
      if (typeof value === "function") this.#isSure = false;
      return value;
    },
    own: (target: unknown): unknown => {
      if (this.#isSure && target !== this.#last) this.#note(target);
      return target;
    },
  };

  #isSure = true;
  #last: unknown;
  #noted = new WeakSet<object>();
  #checksLeft = CHECKS_PER_PAGE;
  readonly #pages = new Set<Page>();
  /** Every word of the cells and timers that have run. */
  readonly #words = new Set<string>();
  readonly #wordsOfSources = new WeakMap<Source, ReadonlySet<string>>();
  #builtIns: BuiltIns | undefined;
  /** Undefined after code that may have changed the built-ins, until `idle` has looked. */
  #areBuiltInsIntact: boolean | undefined = true;
  readonly #heap: Heap;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** Call it when the kernel has made its own changes to the built-ins, before any cell runs. */
  start(): void {
    this.#builtIns = new BuiltIns();
  }

  /** Says that code with these words is about to run. */
  addWords(words: Iterable<string>): void {
    for (const word of words) this.#words.add(word);
  }

  /**
   * The only pages that can have changed, given that no foreign code ran and just these variables
   * were used. Undefined if that cannot be proved.
   */
  changedPages(used: readonly string[]): Set<Page> | undefined {
    if (!this.#isSure || !this.#areBuiltInsIntact) return undefined;
    const changed = new Set(this.#pages);
    const sources = new Set<Source>();
    const roots = used.map((name) => this.#heap.roots.get(name)!);
    if (roots.some(({ value }) => value.summary.foreign)) return undefined;
    for (const [page, risk] of roots.flatMap(riskyPagesOf)) {
      if (risk.writesOthers) return undefined;
      if (risk.changesItself) changed.add(page);
      for (const source of risk.sources) sources.add(source);
      // A method that is held in a second place can be called without its name.
      for (const { id, isAtHome, referencesFrom } of risk.writers) {
        const pages = [...new Set(roots.flatMap((root) => root.pages))];
        const references = pages.reduce((sum, from) => sum + referencesFrom(from), 0);
        if (references > 1 || !isAtHome() || roots.some((root) => root.id === id)) return undefined;
      }
    }
    const isNamed = (word: string, except?: Source): boolean =>
      this.#words.has(word) ||
      sources.values().some((source) => source !== except && this.#wordsOf(source).has(word));
    // Code that no verdict covers has run if a variable was used that none of the rest names.
    if (!used.every((name) => isNamed(name))) return undefined;
    for (const source of sources)
      if (source.header.writers?.some((method) => isNamed(method, source))) return undefined;
    return changed;
  }

  /** Starts again after a capture. Unless that was `proved`, the built-ins may have changed too. */
  clear(proved: boolean): void {
    if (!proved) this.#areBuiltInsIntact = undefined;
    this.#noted = new WeakSet();
    this.#isSure = true;
    this.#last = undefined;
    this.#checksLeft = CHECKS_PER_PAGE * (this.#heap.table.all.length + 1);
    this.#pages.clear();
    this.#words.clear();
  }

  /** Work that no reply need wait for. With no objects saved, there is no scan to skip. */
  idle(): void {
    // A cell with no checkpoint may leave functions whose verdicts no capture has seen.
    if (this.#words.size > 0) this.#isSure = false;
    this.#last = undefined;
    if (this.#heap.table.all.length > 0) this.#areBuiltInsIntact ??= this.#builtIns?.areIntact();
  }

  #note(target: unknown): void {
    if (!isObject(target)) return;
    if (--this.#checksLeft < 0) this.#isSure = false;
    const isNew = !this.#noted.has(target);
    if (isNew && this.#isBeyondItsRecord(target)) this.#isSure = false;
    else if (isNew) {
      this.#checksLeft -= LOOK_UP;
      this.#addPageOf(target);
      if (ArrayBuffer.isView(target))
        this.#addPageOf(
          Reflect.apply(types.isDataView(target) ? viewBuffer : typedBuffer, target, []),
        );
    }
    this.#last = target;
    if (isNew) this.#noted.add(target);
  }

  /** Whether writing to the object can change more than its own record. */
  #isBeyondItsRecord(target: object): boolean {
    return (
      typeof target === "function" ||
      specialObjects.has(target) ||
      types.isProxy(target) ||
      this.#builtIns!.has(target)
    );
  }

  /** An object with no id is new, and the capture will find it if a variable leads to it. */
  #addPageOf(object: object): void {
    const id = this.#heap.idOf(object);
    const page = id === undefined ? undefined : this.#heap.table.find(id);
    if (page) this.#pages.add(page);
  }

  #wordsOf(source: Source): ReadonlySet<string> {
    let words = this.#wordsOfSources.get(source);
    if (!words) this.#wordsOfSources.set(source, (words = wordsOf(source.text)));
    return words;
  }
}

import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { cellPath } from "../../channel/debug";
import { compileCell, type CompiledCell, type Locate, typedText } from "../../compile";
import { inPlace } from "../../compile/sourcemap";
import { rebuiltScript } from "../../snapshot";
import type { History } from "../../store";
import { isKernelFile } from "../errors";
import { rebuiltLocator } from "../errors/rebuilt";
import { findSource } from "../errors/sources";
import { parseSpecial } from "../magics";
import { localPath, wasEdited } from "../modules/local/versions";
import type { ScriptOrigin } from "./script";

/** Where to look for the cell that a script came from. */
export interface CellFinder {
  inputs(): ReadonlyMap<number, string>;
  history(): Pick<History, "list">;
}

const CELL = /^In\[(\d+)\]/;
/** Each has to be compiled to be searched. */
const MOST_SAVED_CELLS = 2000;

/** Whose code a script is. What `eval` runs counts as Node's. */
export type Owner = "user" | "package" | "kernel" | "node";

/** The owner of the script with this URL. */
export function ownerOf(url: string): Owner {
  if (CELL.test(url) || rebuiltScript(url) || localPath(url)) return "user";
  if (!url.startsWith("file:")) return "node";
  return isKernelFile(fileURLToPath(url)) ? "kernel" : "package";
}

/** Finds the typed text behind each script: a cell, a local file, or the cell that defined a restored function. */
export class ScriptOrigins {
  prefix = "";
  /** The code of the cells that have breakpoints, latest first. */
  watchedCells: string[] = [];
  readonly #finder: CellFinder;
  readonly #compiled = new Map<string, CompiledCell | undefined>();
  /** By path, for those that have been found. */
  readonly texts = new Map<string, string>();

  constructor(finder: CellFinder) {
    this.#finder = finder;
  }

  /** With `watchedOnly`, a restored function is looked for only in the cells that have breakpoints. */
  find(url: string, watchedOnly = false): ScriptOrigin | undefined {
    const rebuilt = rebuiltScript(url);
    let origin: ScriptOrigin | undefined;
    if (rebuilt) origin = this.#ofRestored(rebuilt, watchedOnly);
    else origin = CELL.test(url) ? this.#ofCell(url) : this.#ofFile(url);
    if (origin) this.texts.set(origin.path, origin.text);
    return origin;
  }

  /** Undefined if it has a syntax error. */
  compile(cell: string): CompiledCell | undefined {
    if (!this.#compiled.has(cell)) {
      try {
        this.#compiled.set(cell, compileCell(typeScriptOf(cell)));
      } catch {
        this.#compiled.set(cell, undefined);
      }
    }
    return this.#compiled.get(cell);
  }

  /** Text that no file holds. */
  ofText(name: string, text: string, locate: Locate): ScriptOrigin {
    return { path: cellPath(this.prefix, text), name, text, locate };
  }

  #ofCell(url: string): ScriptOrigin | undefined {
    const { name = url, text, locator } = findSource(url) ?? {};
    if (text === undefined || !locator) return undefined;
    const input = this.#finder.inputs().get(Number(CELL.exec(url)![1]));
    const typed = [input ?? text, ...this.watchedCells].find((cell) => typeScriptOf(cell) === text);
    return this.ofText(name, typed ?? text, locator.locate);
  }

  #ofFile(url: string): ScriptOrigin | undefined {
    const path = fileURLToPath(url);
    const source = findSource(url) ?? findSource(path);
    if (!source) return undefined;
    const origin = this.ofText(basename(path), source.text, source.locator?.locate ?? inPlace);
    // The lines of an earlier version are not those of the file on disk.
    return wasEdited(url) ? origin : { ...origin, path };
  }

  #ofRestored(
    rebuilt: { script: string; text: string },
    watchedOnly: boolean,
  ): ScriptOrigin | undefined {
    for (const [name, cell] of this.#candidates(watchedOnly)) {
      const compiled = this.compile(cell);
      if (compiled?.script.includes(rebuilt.text)) {
        return this.ofText(name, cell, rebuiltLocator(rebuilt, compiled));
      }
    }
    return this.ofText("a restored function", typedText(rebuilt.text), rebuiltLocator(rebuilt));
  }

  *#candidates(watchedOnly: boolean): Generator<[name: string, code: string]> {
    for (const cell of this.watchedCells) yield ["a cell", cell];
    if (watchedOnly) return;
    for (const [n, cell] of [...this.#finder.inputs()].reverse()) yield [`In[${n}]`, cell];
    for (const cell of this.#savedCells()) yield ["an earlier cell", cell];
  }

  /** Newest first. */
  #savedCells(): string[] {
    try {
      return this.#finder
        .history()
        .list({ limit: MOST_SAVED_CELLS })
        .map(({ code }) => code)
        .reverse();
    } catch {
      // Saving has warned of whatever keeps the history from opening.
      return [];
    }
  }
}

/** A cell without its special lines, and with every position as typed. */
function typeScriptOf(cell: string): string {
  return parseSpecial(cell)?.code ?? cell;
}

import { readSnapshots, referredModules, versionsIn } from "../../snapshot";
import type { Hash, History, HistoryReader } from "../../store";
import type { Modules } from "../modules";

/** A local module is listed with its version after its URL. */
const LISTED = /^(.*)#([0-9a-f]{32})$/;
const RESTORES = /\b(past|resume|undo|vars|ans|inexact)\s*\(/;

/**
 * `TM.past` is synchronous, and a module with a top-level `await` cannot be loaded so. A history
 * therefore lists those that it needs, and they are imported before a cell that asks for a restore.
 */
export class AsyncModules {
  readonly #verdicts = new Map<string, boolean>();
  readonly #tried = new Set<string>();
  readonly #fromArchives = new Map<string, HistoryReader>();
  #recorded = new WeakMap<History, number>();
  readonly #modules: Modules;

  constructor(modules: Modules) {
    this.#modules = modules;
  }

  /** Lists in the history the asynchronous modules that a capture referred to. Call it before the save. */
  record(history: History, isFirst: boolean): void {
    for (const url of referredModules) {
      const version = this.#modules.snapshot(url)?.version;
      const listed = version ? `${url}#${version}` : url;
      if (!this.#verdicts.has(listed)) this.#verdicts.set(listed, this.#modules.isAsyncModule(url));
    }
    referredModules.clear();
    if (
      this.#verdicts.size === 0 ||
      (!isFirst && this.#recorded.get(history) === this.#verdicts.size)
    )
      return;
    const urls = [...this.#verdicts].filter(([, isAsync]) => isAsync).map(([url]) => url);
    if (urls.length > 0) history.addAsyncModules(urls);
    this.#recorded.set(history, this.#verdicts.size);
  }

  expect(archive: HistoryReader): void {
    for (const url of archive.asyncModules()) this.#fromArchives.set(url, archive);
  }

  static isRestore(code: string): boolean {
    return RESTORES.test(code);
  }

  /**
   * Imports the listed modules. A failure shows later, as the reason why a variable is not exact. Given the `values` that will
   * be restored, it leaves out the versions of local modules that those do not need.
   */
  async preload(history: () => HistoryReader, values?: () => Hash[]): Promise<void> {
    let all: (readonly [string, HistoryReader])[];
    let needed: Set<string> | undefined;
    try {
      const reader = history();
      all = [...reader.asyncModules().map((url) => [url, reader] as const), ...this.#fromArchives];
      if (values && all.some(([url]) => LISTED.test(url))) needed = versionsIn(reader, values());
    } catch {
      return;
    }
    for (const [listed, reader] of all) {
      const [, url, version] = LISTED.exec(listed) ?? [];
      if (this.#tried.has(listed) || this.#verdicts.has(listed)) continue;
      if (version && needed?.has(version) === false) continue;
      this.#tried.add(listed);
      const loading = version
        ? this.#modules.importSaved({ url, version, snapshots: readSnapshots(reader, [version]) })
        : this.#modules.import(listed);
      await loading.catch(() => undefined);
    }
  }
}

import { referredModules } from "../../snapshot";
import type { History, HistoryReader } from "../../store";
import type { Modules } from "../modules";

const RESTORES = /\b(past|resume|undo|vars|ans|inexact)\s*\(/;

/**
 * `TM.past` is synchronous, and a module with a top-level `await` cannot be loaded so. A history
 * therefore lists those that it needs, and they are imported before a cell that asks for a restore.
 */
export class AsyncModules {
  private readonly verdicts = new Map<string, boolean>();
  private readonly tried = new Set<string>();
  private readonly fromArchives = new Set<string>();
  private recorded = new WeakMap<History, number>();

  constructor(private readonly modules: Modules) {}

  /** Call it after a capture, before the save. */
  record(history: History, isFirst: boolean): void {
    for (const url of referredModules) {
      if (!this.verdicts.has(url)) this.verdicts.set(url, this.modules.isAsyncModule(url));
    }
    referredModules.clear();
    if (this.verdicts.size === 0 || (!isFirst && this.recorded.get(history) === this.verdicts.size))
      return;
    const urls = [...this.verdicts].filter(([, isAsync]) => isAsync).map(([url]) => url);
    if (urls.length > 0) history.addAsyncModules(urls);
    this.recorded.set(history, this.verdicts.size);
  }

  expect(archive: HistoryReader): void {
    for (const url of archive.asyncModules()) this.fromArchives.add(url);
  }

  static isRestore(code: string): boolean {
    return RESTORES.test(code);
  }

  /** A failure shows later, as the reason why a variable is not exact. */
  async preload(history: () => HistoryReader): Promise<void> {
    let urls: string[];
    try {
      urls = [...history().asyncModules(), ...this.fromArchives];
    } catch {
      return;
    }
    for (const url of urls) {
      if (this.tried.has(url) || this.verdicts.has(url)) continue;
      this.tried.add(url);
      await this.modules.import(url).catch(() => undefined);
    }
  }
}

/** What the capture of values from libraries needs done around it. */
import { knownVariables } from "../functions/captured-variables";
import { noteModule, surveyScript } from "../libraries/search";
import { weakTables } from "../module-state/weak-tables";
import { inspector } from "../v8/inspector";
import { wasmParts } from "../wasm/parts";
import { oneOff } from "./clock";

/** Call once, before any library loads and before the intrinsics are surveyed. */
export function watchLibraries(): void {
  weakTables.install();
  wasmParts.install();
}

/** Call before a module loads, and what it returns afterwards. Loads may overlap. */
export function beginLoad(url: string): () => void {
  // As an ES module it keeps the exports that it had at its first import, so its codec must come first.
  if (url === "node:sqlite") noteModule(url, "require", process.getBuiltinModule(url));
  const watchers = [weakTables, wasmParts];
  for (const watcher of watchers) watcher.loads++;
  return () => watchers.forEach((watcher) => watcher.loads--);
}

export function isLoadingModule(): boolean {
  return weakTables.loads > 0;
}

/** Call after a scan, before any other code runs. */
export function endInspection(): void {
  knownVariables.unmark();
  inspector.stopDebugging();
}

/** The objects that have entered a library's weak table since the last call. Undefined if they are too many to list. */
export function newTableKeys(): object[] | undefined {
  const scripts = weakTables.takeScripts();
  try {
    for (const script of scripts) oneOff(() => surveyScript(script));
  } finally {
    if (scripts.length > 0) endInspection();
  }
  return weakTables.takeNewKeys();
}

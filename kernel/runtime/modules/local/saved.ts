import type { Ledger } from "./ledger";
import { closureOf, parseSnapshot, snapshotOf, type Source } from "./sources";

/** A local module as history refers to it. */
export interface SavedModule {
  url: string;
  version: string;
  /** Snapshots from history that may have this module in them. Read only as far as needed. */
  snapshots: Iterable<Buffer>;
}

/** The URLs that may give the module as it was saved, best first. None if its sources are unknown. */
export function candidatesFor(saved: SavedModule, ledger: Ledger): (() => string)[] {
  const loaded = ledger.find(saved.version, saved.url);
  if (loaded) return [() => loaded];
  const source = findSource(saved);
  // Files that are unchanged may still import others than they did.
  return source ? [() => ledger.urlFor(source), () => ledger.keep(source)] : [];
}

function findSource({ version, snapshots }: SavedModule): Source | undefined {
  for (const bytes of snapshots) {
    const all = closureOf(parseSnapshot(bytes));
    const found = all.find((source) => snapshotOf(source).version === version);
    if (found) return found;
  }
  return undefined;
}

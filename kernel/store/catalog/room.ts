/** Makes room on the disk for one history's save, at the cost of any of them. */
import { dirname } from "node:path";
import { attempt, type NoRoom } from "../errors";
import { DiskHistory } from "../history";
import type { Spare } from "../space/eviction";
import { Catalog, lastWritten, withHistory } from "./catalog";

/** Clean-up frees this share of the reserve on top of what is needed, so that the next save finds room. */
const EXTRA_SHARE = 0.25;

/**
 * Opens a history, which touches the disk only when it is used. Each call reopens it if it has to, so
 * one object serves through any fault, and after `close`.
 */
export function openHistory(directory: string): DiskHistory {
  return new DiskHistory(directory, makeRoom);
}

/**
 * Histories with no notebook pay first, then those that were used longest ago, and last the one that
 * asks. Another notebook keeps the ends of its recent runs. If all this is too little, nothing goes.
 */
function makeRoom(directory: string, { shortage, reserve }: NoRoom): boolean {
  const others = new Catalog(dirname(directory))
    .entries()
    .filter((entry) => entry.directory !== directory)
    .map((entry) => ({ ...entry, written: lastWritten(entry.directory) }))
    .sort((a, b) => Number(!!a.notebook) - Number(!!b.notebook) || a.written - b.written);
  const plan = new Map<string, Spare>();
  const found = (): number => plan.values().reduce((sum, { bytes }) => sum + bytes, 0);
  function ask(payer: string, total: number, withPrecious: boolean): void {
    plan.delete(payer);
    const wanted = total - found();
    if (wanted <= 0) return;
    attempt(() =>
      plan.set(
        payer,
        withHistory(payer, (history) => history.findSpare(wanted, withPrecious)),
      ),
    );
  }
  const ample = shortage + reserve * EXTRA_SHARE;
  for (const other of others) ask(other.directory, ample, other.notebook === null);
  ask(directory, ample, false);
  if (found() < shortage) ask(directory, shortage, true);
  if (found() < shortage) return false;
  for (const [payer, { ids }] of plan) {
    if (ids.length > 0) attempt(() => withHistory(payer, (history) => history.giveUp(ids)));
  }
  return true;
}

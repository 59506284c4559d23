/** Checks a replayed cell's variables against those that it first left. */
import { Heap } from "../../../snapshot";
import { Difference, SavedValue } from "../../../snapshot/inspect";
import type { ChunkSource, Hash } from "../../../store";

/** A larger value whose hash differs is not looked into. */
const MOST_BYTES = 4 * 2 ** 20;
const MOST_CHANGES = 1000;

/**
 * Whether a live value is as the variable of a stored state. An error's stack does not count, since
 * it names the cell that ran, and nor does the identity of what cannot be saved.
 */
export function isAsSaved(
  value: unknown,
  { source, state, name }: { source: ChunkSource; state: Hash; name: string },
  pulse: () => void,
): boolean {
  const saved = SavedValue.read(source, state, name);
  const heap = new Heap("");
  heap.capture(new Map([[name, value]]), { pulse });
  const root = heap.roots.get(name)!;
  const { hash, bytes, reason, doubt } = root.value.summary;
  if (hash === saved?.hash) return true;
  const isOpaque = Boolean(reason ?? doubt);
  if (!saved || (bytes > MOST_BYTES && !isOpaque)) return false;
  const now = new SavedValue(source, root.value, root.pages);
  const { total, changes } = new Difference(name, saved, now, pulse).list({ limit: MOST_CHANGES });
  return (
    total <= MOST_CHANGES &&
    changes.every(
      ({ path, before, after }) => path.at(-1) === "stack" || (isOpaque && before === after),
    )
  );
}

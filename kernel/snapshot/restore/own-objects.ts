import { Heap } from "../capture/heap";
import type { Page } from "../format/page";
import { trace } from "../format/trace";
import type { Summary } from "../format/value";
import { isLent } from "./copies";

/**
 * A value's summary as it is now, and the objects that a copy of it would have its own of. Classes,
 * symbols and what belongs to libraries are not among them, since a copy shares those.
 */
export function ownObjects(
  value: unknown,
  pulse: () => void,
): { summary: Summary; objects: IteratorObject<unknown> } {
  const heap = new Heap("");
  heap.capture(new Map([["", value]]), { pulse });
  const { id, value: saved } = heap.roots.get("")!;
  const isShared = (page: Page, index: number): boolean => isLent(page.records.shapes[index]!);
  const { ids } = trace(heap.table, id === undefined ? [] : [id], isShared);
  function* objects(): Generator<unknown> {
    for (const each of ids) {
      const page = heap.table.get(each);
      const object = page.objects[each - page.base];
      if (typeof object !== "string" && !isShared(page, each - page.base)) yield object;
    }
  }
  return { summary: saved.summary, objects: objects() };
}

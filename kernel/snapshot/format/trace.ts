import type { Page, PageTable } from "./page";
import { MalformedError } from "./bytes/reader";

/** All that some values reach. */
export interface Reach {
  /** In the order met, nearest first. Good until the next walk. */
  ids: Uint32Array;
  pages: Page[];
}

let stamp = 0;
let spare = new Uint32Array(1024);

/**
 * Walks the records, not the objects, breadth first. `stop` marks the records whose references are
 * not to be followed. Afterwards, and until the next walk, `Page.order` says which records were met.
 */
export function trace(
  table: PageTable,
  roots: readonly number[],
  stop?: (page: Page, index: number) => boolean,
): Reach {
  const pages: Page[] = [];
  let queue = spare;
  let length = 0;
  stamp++;

  function meet(ids: ArrayLike<number>, from: number, to: number): void {
    if (length + to - from > queue.length) {
      spare = new Uint32Array(2 * (length + to - from));
      spare.set(queue);
      queue = spare;
    }
    let count = length;
    while (from < to) {
      const page = table.get(ids[from]);
      if (page.stamp !== stamp) {
        page.stamp = stamp;
        page.order = page.order?.fill(0) ?? new Uint32Array(page.count);
        pages.push(page);
      }
      const [order, base] = [page.order!, page.base];
      for (let id; from < to && (id = ids[from]) >= base && id - base < order.length; from++) {
        if (order[id - base] !== 0) continue;
        queue[count++] = id;
        order[id - base] = count;
      }
    }
    length = count;
  }

  meet(Uint32Array.from(roots), 0, roots.length);
  for (let at = 0; at < length;) {
    const page = table.get(queue[at]);
    const { base, count } = page;
    const { references, referencesAt, shapes } = page.records;
    for (let index; at < length && (index = queue[at] - base) >= 0 && index < count; at++) {
      if (!shapes[index]) throw new MalformedError("it refers to a record that is gone");
      if (stop?.(page, index)) continue;
      if (referencesAt[index] < referencesAt[index + 1])
        meet(references, referencesAt[index], referencesAt[index + 1]);
    }
  }
  return { ids: queue.subarray(0, length), pages };
}

/** The parts of a live variable that tell what using it may do: its code, and its hidden state. */
import { Tag } from "../format/bytes/tags";
import type { Records } from "../format/records";
import type { Shape } from "../format/shape";
import { trace } from "../format/trace";
import { type Source, sourceOf } from "../functions/closures";
import { isStandIn } from "../restore/stand-ins";
import type { Heap, Key } from "./heap";

/** What a variable reached at the last capture. */
export interface Holdings {
  /** The functions and classes that cells defined, each text once. */
  code: readonly Source[];
  /** The ids of objects that cannot be seen into, such as generators. Stand-ins do not count. */
  hidden: ReadonlySet<number>;
}

const NOTHING: Holdings = { code: [], hidden: new Set() };

/** By a variable's outline, which lasts while its references stay the same. */
const known = new WeakMap<object, Holdings>();
const plainPages = new WeakMap<Records, boolean>();

function isCode(shape: Shape): boolean {
  return shape.kind === "function" || shape.kind === "class";
}

function isPlain(shape: Shape | undefined): boolean {
  return !shape || (!isCode(shape) && !shape.reason);
}

function isPlainPage(records: Records): boolean {
  if (!plainPages.has(records)) plainPages.set(records, records.shapes.every(isPlain));
  return plainPages.get(records)!;
}

/** Costs next to nothing for plain data, and one walk of the records for each version of any other value. */
export function holdingsOf({ roots, table }: Heap, key: Key): Holdings {
  const root = roots.get(key);
  if (root?.id === undefined) return NOTHING;
  const { id, outline, pages, value } = root;
  if (outline?.shapes.every(isPlain) ?? pages.every(({ records }) => isPlainPage(records)))
    return NOTHING;
  const cached = known.get(outline ?? value);
  if (cached) return cached;

  const [code, hidden, texts] = [new Set<Source>(), new Set<number>(), new Set<number>()];
  for (const reached of trace(table, [id]).ids) {
    const { records, base, objects } = table.get(reached);
    const index = reached - base;
    const [shape, object] = [records.shapes[index]!, objects[index]];
    if (shape.reason && !isStandIn(object)) hidden.add(reached);
    if (!isCode(shape) || typeof object !== "function") continue;
    // A million closures may share one text, which is then a record of its own.
    if (records.data[records.dataAt[index]] === Tag.reference) {
      const text = records.references[records.referencesAt[index]];
      if (texts.has(text)) continue;
      texts.add(text);
    }
    const source = sourceOf(object);
    if (source) code.add(source);
  }
  const holdings = { code: [...code], hidden };
  known.set(outline ?? value, holdings);
  return holdings;
}

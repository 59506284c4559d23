/** The records of objects that a codec saves. `load.ts` reads them. */
import type { Attachment } from "../format/records";
import type { ShapeData } from "../format/shape";
import type { Value } from "../format/value";
import { knownVariables } from "../functions/captured-variables";
import { snapshotHost } from "../snapshot-host";
import { isObject } from "../special-objects";
import type { Active } from "./registry";
import type { ClassCodec, NativeCodec, Saved } from "./types";

/** Stores what a codec saved as a value of its own. The code that it refers to goes into `externals`. */
export type Nest = (saved: unknown, externals: unknown[]) => Value;

export interface CustomRecord {
  shape: ShapeData;
  slots: unknown[];
  attachment?: Attachment;
}

/** In a shape's `info`. A codec of `TM.register` has none. */
export type CodecInfo = { builtIn: string } | { version: unknown };

const lastSaved = new WeakMap<object, { stamp: string; record: CustomRecord }>();

/** Slots: as `recordOf`, with the class, `save` and `load`, or the class alone if it offers them. */
export function saveWithClassCodec(
  object: object,
  name: string,
  codec: ClassCodec,
  nest: Nest,
): CustomRecord {
  const { type, save, load, version } = codec;
  knownVariables.unmark();
  const data = snapshotHost.userCode(() => save(object));
  const isOffered = version !== undefined;
  const links = isOffered ? [type, undefined, undefined] : [type, save, load];
  return recordOf({ name, info: isOffered ? { version } : undefined }, { data, links }, nest);
}

/** Slots: as `recordOf`, with the number of modules, those, and the codec's links. */
export function saveWithNativeCodec(
  object: object,
  name: string,
  active: Active<NativeCodec>,
  nest: Nest,
): CustomRecord {
  const { id, codec, modules } = active;
  knownVariables.unmark();
  const stamp = codec.stamp(object as never);
  if (stamp !== undefined && lastSaved.get(object)?.stamp === stamp)
    return lastSaved.get(object)!.record;
  const saved = codec.save(object as never);
  const links = [modules.length, ...modules, ...(saved.links ?? [])];
  const record = recordOf({ name, info: { builtIn: id } }, { ...saved, links }, nest);
  if (stamp === undefined) lastSaved.delete(object);
  else lastSaved.set(object, { stamp, record });
  return record;
}

/** Slots: the data if it is a primitive, else the hash of its value; the links; the code that the data refers to. */
function recordOf(
  about: { name: string; info: CodecInfo | undefined },
  saved: Saved,
  nest: Nest,
): CustomRecord {
  const { data, links = [], reason, caveat } = saved;
  const shape: ShapeData = { kind: "custom", ...about, foreign: true };
  if (!isObject(data))
    return { shape: { ...shape, reason, caveat }, slots: [data, undefined, ...links] };
  const externals: unknown[] = [];
  const { chunk, summary } = nest(data, externals);
  return {
    shape: { ...shape, reason: reason ?? summary.reason, doubt: summary.doubt, caveat },
    slots: [undefined, chunk.hash, ...links, ...externals],
    attachment: { chunks: [chunk], bytes: summary.bytes },
  };
}

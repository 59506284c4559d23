export { isWhole } from "./catalog";
export { Copies, type Copy } from "./copies";
export { type Entry, type Omissions, State } from "./format/state";
export { readValue, type Summary, type Value } from "./format/value";
export { captureAlone, Heap, type Key } from "./heap";
export { LazyValues } from "./lazy";
export { workClock } from "./live/clock";
export { exposingLocals, rebuiltScript } from "./live/closures";
export { Stopped } from "./live/encoder";
export { installHooks } from "./live/hooks";
export {
  areIntrinsicsTampered,
  INTRINSICS,
  surveyIntrinsics,
  watchForTampering,
} from "./live/intrinsics";
export { noteModule } from "./live/library";
export { referredModules } from "./live/references";
export { setSurroundings } from "./live/surroundings";
export { type Codec, codecs } from "./live/lineage";
export { isObject, notable, uniqueToken } from "./live/notable";
export { rehearse } from "./rehearsal";
export { Restore, type RestoreOptions } from "./restore";
export { UNLOADED } from "./roots";
export { readSnapshots, versionsIn } from "./sources";

export { isWhole } from "./catalog";
export { Copies, type Copy } from "./restore/copies";
export { type Entry, type Omissions, State } from "./format/state";
export { readValue, type Summary } from "./format/value";
export { captureAlone, Heap, type Key } from "./capture/heap";
export { instancesOf } from "./capture/instances";
export { LazyValues } from "./restore/lazy";
export { workClock } from "./capture/clock";
export { riskyPagesOf } from "./capture/page-risk";
export type { Page } from "./format/page";
export { ownValue } from "./v8/natives";
export { exposingLocals, rebuiltScript, type Source, sourceOf } from "./functions/closures";
export { Stopped } from "./capture/encoding/encoder";
export { installHooks } from "./functions/compiler-hooks";
export {
  areIntrinsicsTampered,
  INTRINSICS,
  surveyIntrinsics,
  watchForTampering,
} from "./libraries/intrinsics";
export { noteModule } from "./libraries/search";
export { referredModules } from "./libraries/references";
export { setSnapshotHost } from "./snapshot-host";
export { classCodecs } from "./codecs/registry";
export type { ClassCodec } from "./codecs/types";
export { beginLoad, isLoadingModule, watchLibraries } from "./capture/libraries";
export { metaOf } from "./functions/import-meta";
export { isObject, specialObjects, uniqueToken } from "./special-objects";
export { warmUpSnapshots } from "./warm-up";
export { Restore, type RestoreOptions } from "./restore/restore";
export { type Root, UNLOADED } from "./capture/roots";
export { readSnapshots, versionsIn } from "./restore/module-sources";
export { ownObjects } from "./restore/own-objects";
export { ancestry, endToResume, namesByChanges } from "./run-ends";
export { holdingsOf } from "./capture/holdings";

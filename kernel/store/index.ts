export type * from "./types";
export { openArchive } from "./archive/archive";
export { type Entry, isHistoryId } from "./catalog/catalog";
export type { CellText } from "./catalog/relatives";
export { FILE_THRESHOLD } from "./chunks/chunk-writer";
export { listChunk, readLayout, readOutputs } from "./checkpoints/additions";
export { leafChunk, storedChunk } from "./chunks/chunk";
export { attempt, DamagedError, explain, isDiskFull, notSaved, SAVING_OFF } from "./errors";
export { createHasher, hashChunk, type Hasher, initHashing } from "./chunks/hash";
export { heldBy, inputRoots } from "./jobs/job-table";
export { Pack, writePack } from "./jobs/pack";
export { openPackHistory, packPath, type PackPlace } from "./jobs/pack-history";
export type * from "./jobs/types";
export { openHistory } from "./catalog/room";
export { Histories } from "./catalog/histories";
export { canonicalPath, historiesRoot, pathWithin } from "./catalog/locations";
export {
  checkLabel,
  hasChanges,
  idsMeantBy,
  labelProblem,
  toCheckpoint,
  toRow,
} from "./checkpoints/rows";
export {
  checkRef,
  findRestorable,
  listRefs,
  type RefScope,
  resolveRef,
  type Restorable,
} from "./checkpoints/refs";
export { type Run, startRun } from "./run";
export { isAlive, makePrivateFolder, namesIn, newId, PRIVATE_FILE, readAt } from "./system";

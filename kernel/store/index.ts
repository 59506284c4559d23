export type * from "./types";
export { openArchive } from "./archive";
export { leafChunk, storedChunk } from "./chunks";
export { DamagedError, notSaved } from "./errors";
export { createHasher, hashChunk, type Hasher, initHashing } from "./hash";
export { openHistory } from "./history";
export { canonicalPath, historiesRoot } from "./locations";
export { labelProblem, toCheckpoint, toRow } from "./rows";
export { type Run, type RunOptions, startRun } from "./run";

/** What the snapshot needs from the runtime around it. */
export interface SnapshotHost {
  folder: string;
  loadSync(url: string, how: "import" | "require", onLoad?: (exports: unknown) => void): unknown;
  /** Replaces a version from another process with the current one. */
  current(url: string): string;
  /** The URL of the version of a module that a script belongs to. */
  versioned(url: string): string;
  /** What a local module was made from. The version is the hash of the bytes, if those are kept. */
  snapshot(url: string): { version: string; bytes?: Buffer } | undefined;
  /** The URL that gives a local module as it was saved, if one does. */
  loadSaved(
    saved: { url: string; version: string; snapshots: Iterable<Buffer> },
    how: "import" | "require",
  ): string | undefined;
  /** Whether `url` is a version of a local file that has been edited since. */
  wasEdited(url: string): boolean;
  /** Returns nothing if an interrupt cut `work` off, which it can do only inside `userCode`. */
  breakable(work: () => void): object | undefined;
  userCode<T>(work: () => T): T;
  /** The value that a global had before any cell could replace it. */
  hostGlobal(name: string): unknown;
  /** Whether code names a global through which it could start something that outlives it. */
  reachesHost(code: string): boolean;
}

export let snapshotHost: SnapshotHost;

export function setSnapshotHost(given: SnapshotHost): void {
  snapshotHost = given;
}

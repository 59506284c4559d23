import { readFileSync, realpathSync, statSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isKernelFile } from "../../errors";

interface LocalFile {
  /** Of the content; empty if the file cannot be read. */
  hash: string;
  /** How often this process has had to load it again. */
  generation: number;
  importers: Set<string>;
}

/** The path of a module that the user may edit: a file that is no part of a package or the kernel. */
export function localPath(url: string | undefined): string | undefined {
  if (!url?.startsWith("file:") || /\/node_modules\/|\.node$/.test(url)) return undefined;
  const path = fileURLToPath(url);
  return isKernelFile(path) ? undefined : path;
}

/** A path with its links resolved, as Node knows a module. It stays as it is if no file is there. */
export function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/**
 * Gives each state of a local file its own URL, because Node never forgets an ES module. The URL
 * holds a hash of the content, so one from another process never means different code in this one.
 */
export class Versions {
  readonly #files = new Map<string, LocalFile>();
  readonly #issued = new Set<string>();
  readonly #forget: (path: string) => void;

  /** `forget` is called with each file that must be run again. */
  constructor(forget: (path: string) => void) {
    this.#forget = forget;
  }

  /** The URL of the current version. An edit to `path` will renew `importer` too. */
  urlOf(path: string, importer?: string): string {
    let file = this.#files.get(path);
    if (!file) {
      file = { hash: hashFile(path), generation: 0, importers: new Set() };
      this.#files.set(path, file);
    }
    if (importer) file.importers.add(importer);
    const url = `${pathToFileURL(path).href}?v=${file.hash}.${file.generation}`;
    this.#issued.add(url);
    return url;
  }

  /** Whether `url` came from `urlOf` in this process. */
  issued(url: string): boolean {
    return this.#issued.has(url);
  }

  isCurrent(url: string): boolean {
    return this.issued(url) && this.urlOf(fileURLToPath(url)) === url;
  }

  /** Gives new versions to the files that were edited, and to all that import them. */
  refresh(): void {
    this.renew([...this.#files].flatMap(([path, f]) => (hashFile(path) === f.hash ? [] : [path])));
  }

  renew(paths: Iterable<string>): void {
    const stale = new Set(paths);
    for (const path of stale) {
      const file = this.#files.get(path);
      if (!file) continue;
      file.hash = hashFile(path);
      file.generation++;
      for (const importer of file.importers) stale.add(importer);
      this.#forget(path);
    }
  }
}

/** Whether the file behind a versioned URL now holds something else. */
export function wasEdited(url: string): boolean {
  const path = localPath(url);
  const hash = /\?v=(\w+)\./.exec(url)?.[1];
  return path !== undefined && hash !== undefined && hash !== hashFile(path);
}

/** Some file systems keep times this coarsely, so a newer file can change and keep its time. */
const CLOCK_STEP_MS = 2000;
const hashes = new Map<string, { stamp: string; hash: string }>();

function hashFile(path: string): string {
  try {
    const { ctimeMs, mtimeMs, size, ino } = statSync(path);
    const stamp = [ctimeMs, mtimeMs, size, ino].join();
    const known = hashes.get(path);
    if (known?.stamp === stamp) return known.hash;
    const settled = Date.now() - ctimeMs > CLOCK_STEP_MS;
    const { hash: digest } = process.getBuiltinModule("node:crypto");
    const hash = digest("sha256", readFileSync(path)).slice(0, 12);
    if (settled) hashes.set(path, { stamp, hash });
    return hash;
  } catch {
    return "";
  }
}

import { dirname, posix } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { readText } from "../read-text";
import { closureOf, hashText, MOST_CHARACTERS, snapshotOf, type Source } from "./sources";
import { localPath, realPath, type Versions } from "./versions";

const VERSION = /\?v=\w*\.\w+$/;

/** Knows what each version of a local module was made from, and finds a URL for saved sources. */
export class Ledger {
  /** What `require` gives for a version, which Node forgets once the file is edited. */
  readonly required = new Map<string, { exports: unknown }>();
  readonly #folder: string;
  readonly #sources = new Map<string, Source>();
  /** The imports of each version that may still be starting, as URLs. */
  readonly #open = new Map<string, Map<string, string>>();
  /** The URL that each path was last loaded under. */
  readonly #latest = new Map<string, string>();
  /** For each folder, the path that each specifier led `require` to. */
  readonly #requests = new Map<string, Map<string, string>>();
  readonly #versions: Versions;
  readonly #cache: NodeJS.Require["cache"];

  constructor(folder: string, versions: Versions, cache: NodeJS.Require["cache"]) {
    this.#versions = versions;
    this.#cache = cache;
    this.#folder = pathToFileURL(realPath(folder)).href.replace(/\/?$/, "/");
  }

  /** Node knows a file that `require` loads by its bare path. This adds the version last loaded. */
  versioned(url: string): string {
    const path = /[?#]/.test(url) ? undefined : localPath(url);
    return path === undefined ? url : (this.#latest.get(path) ?? url);
  }

  noteLoad(loaded: string, format: Source["format"], text: string, canKeep = true): void {
    const path = localPath(loaded);
    if (path === undefined) return;
    const url = /[?#]/.test(loaded) ? loaded : this.#versions.urlOf(path);
    if (this.#sources.has(url)) return;
    if (VERSION.test(url)) this.#latest.set(path, url);
    this.#open.set(url, new Map());
    this.#sources.set(url, {
      name: `./${posix.relative(this.#folder, url.replace(VERSION, ""))}`,
      format,
      hash: hashText(text),
      text: canKeep && text.length <= MOST_CHARACTERS ? text : undefined,
      imports: new Map(),
    });
  }

  noteImport(parentUrl: string, specifier: string, requiring: boolean, url: string): void {
    this.#open.get(this.versioned(parentUrl))?.set(keyOf(specifier, requiring), url);
    if (!requiring) return;
    const folder = dirname(fileURLToPath(parentUrl));
    const requests = this.#requests.get(folder) ?? new Map<string, string>();
    this.#requests.set(folder, requests.set(specifier, fileURLToPath(url)));
  }

  /** Forgets the versions of these files that were starting. */
  noteFailure(paths: string[]): void {
    for (const url of paths.map((path) => this.#latest.get(path) ?? "")) {
      if (this.#open.delete(url)) this.#sources.delete(url);
    }
  }

  /** The source of a module that has started. What it imports from now on is no part of it. */
  sourceOf(url: string): Source | undefined {
    const [source, imports] = [this.#sources.get(url), this.#open.get(url)];
    if (!source || !imports) return source;
    this.#open.delete(url);
    if (source.format !== "module") this.#settleRequired(url, imports);
    for (const [key, target] of imports) {
      const next = this.sourceOf(target);
      if (next) source.imports.set(key, next);
      // Nothing tells the `require` that an ES module makes which version it belongs to.
      if (source.format === "module" && key.startsWith("require")) source.text = undefined;
    }
    return source;
  }

  /** The source of a version that the disk no longer stands for. */
  pastSource(url: string): Source | undefined {
    const isPast = VERSION.test(url) && this.#sources.has(url) && !this.#versions.isCurrent(url);
    return isPast ? this.sourceOf(url) : undefined;
  }

  /** Where an import by a past version leads, if it led to a local file then. */
  pastImport(parentUrl: string, specifier: string, requiring: boolean): string | undefined {
    if (!isSaved(parentUrl)) return undefined;
    const source = this.#sources.get(parentUrl)?.imports.get(keyOf(specifier, requiring));
    return source && this.urlFor(source);
  }

  /** The URL under which this process has that version of the file at `like`: `like` itself, or the latest. */
  find(version: string, like: string): string | undefined {
    const file = fileOf(like);
    const has = (url: string): boolean =>
      this.#sources.has(url) &&
      fileOf(url) === file &&
      snapshotOf(this.#peek(url)).version === version;
    return has(like) ? like : [...this.#sources.keys()].findLast(has);
  }

  /** A URL that gives this code: a version that is loaded, else the files on disk, else one of its own. */
  urlFor(source: Source): string {
    const url = new URL(source.name, this.#folder).href;
    const found = this.find(snapshotOf(source).version, url);
    if (found) return found;
    if (!closureOf(source).every((member) => this.#isOnDisk(member))) return this.keep(source);
    return /[?#]/.test(url) ? url : this.#versions.urlOf(fileURLToPath(url));
  }

  /** Makes saved sources a version of their own, which no fresh import gives. */
  keep(source: Source): string {
    const url = new URL(`?v=${snapshotOf(source).version}.saved`, this.#folder + source.name).href;
    if (!this.#sources.has(url)) this.#sources.set(url, source);
    return url;
  }

  /** Like `sourceOf`, but a module that may be in the middle of starting stays open. */
  #peek(url: string, seen = new Map<string, Source>()): Source {
    const [source, imports] = [this.#sources.get(url)!, this.#open.get(url)];
    if (!imports || seen.has(url)) return seen.get(url) ?? source;
    const copy = { ...source, imports: new Map<string, Source>() };
    seen.set(url, copy);
    for (const [key, target] of imports) {
      if (this.#sources.has(target)) copy.imports.set(key, this.#peek(target, seen));
    }
    return copy;
  }

  /** Node asks no hook about a specifier that another file in the folder has required. */
  #settleRequired(url: string, imports: Map<string, string>): void {
    const path = fileURLToPath(url);
    const module = this.#versions.isCurrent(url) ? this.#cache[path] : undefined;
    if (!module) return;
    this.required.set(url, module);
    const { text = "" } = this.#sources.get(url)!;
    const known = new Set(imports.values());
    for (const [specifier, target] of this.#requests.get(dirname(path)) ?? []) {
      if (!module.children.some(({ filename }) => filename === target)) continue;
      const [key, child] = [keyOf(specifier, true), this.#versions.urlOf(target, path)];
      const isQuoted = ['"', "'", "`"].some((quote) => text.includes(quote + specifier + quote));
      if (!imports.has(key) && (isQuoted || !known.has(child))) imports.set(key, child);
    }
  }

  #isOnDisk({ name, text }: Source): boolean {
    try {
      return readText(fileURLToPath(new URL(name, this.#folder))) === text;
    } catch {
      return false;
    }
  }
}

/** Whether a URL names a version that `Ledger.keep` made from saved sources. */
export function isSaved(url: string): boolean {
  return /\?v=\w+\.saved$/.test(url);
}

function keyOf(specifier: string, requiring: boolean): string {
  return `${requiring ? "require" : "import"} ${specifier}`;
}

function fileOf(url: string): string {
  return posix.basename(url.replace(/[?#].*/, ""));
}

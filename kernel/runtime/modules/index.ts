import { createRequire, isBuiltin } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isSaved } from "./local/ledger";
import { Loader, type Namespace } from "./loader";
import type { Installer } from "./packages/install";
import { shared } from "../channel";
import { candidatesFor, type SavedModule } from "./local/saved";
import { type Snapshot, snapshotOf } from "./local/sources";
import { localPath, wasEdited } from "./local/versions";

/** Which of Node's two loaders was asked for a module. */
export type How = "import" | "require";

/** A module that a cell has just imported or required. */
export interface Loaded {
  /**
   * `node:name`, the name of one of the kernel's own, or a file URL, with a version in its query if
   * the file is local.
   */
  url: string;
  exports: unknown;
  how: How;
}

/** What `import`, `require` and `import.meta` mean in a cell. */
export interface Modules {
  import(specifier: string, options?: ImportCallOptions): Promise<Record<string, unknown>>;
  require: NodeJS.Require;
  meta: object;
  /** Calls `listener` after each import or require by a cell, before the cell sees the exports. */
  onLoad(listener: (loaded: Loaded) => void): void;
  /** Calls `watcher` before a file's code may run, and what it returns afterwards. */
  aroundLoad(watcher: (url: string) => () => void): void;
  /**
   * The very object that importing or requiring `url` gives. A version that this process does not
   * know means the current file. Throws `ERR_REQUIRE_ASYNC_MODULE` for a module with a top-level
   * `await`, until `import(url)` has loaded it. If this call loads it, `onLoad` runs before
   * the watcher of `aroundLoad` hears that the load has ended.
   */
  loadSync(url: string, how: How, onLoad?: (exports: unknown) => void): unknown;
  /** Replaces a version from another process with the current one. */
  current(url: string): string;
  /** The URL of the version that a script belongs to. Only CommonJS does not carry it already. */
  versioned(url: string): string;
  /** What a local module that has been loaded was made from. */
  snapshot(url: string): Snapshot | undefined;
  /**
   * Loads a local module as it was saved, and returns the URL to give `loadSync`: that of the current
   * file if nothing has changed. Undefined if that version cannot be had.
   */
  loadSaved(saved: SavedModule, how: How): string | undefined;
  /** The same for a module with a top-level `await`, so that `loadSaved` can then find it. */
  importSaved(saved: SavedModule): Promise<void>;
  /** Whether `url` or one of its imports has a top-level `await`. If not, this loads it. */
  isAsyncModule(url: string): boolean;
  /** Whether `url` is a version of a local file that has been edited since. */
  wasEdited(url: string): boolean;
}

/** The modules that the kernel itself provides. */
type OwnModules = Record<"timemachine" | "tslab", () => object>;

/** The modules of a notebook in `folder`. Without an `installer`, a missing `npm:` package is an error. */
export function createModules(folder: string, own: OwnModules, installer?: Installer): Modules {
  const anchor = join(folder, "[notebook]");
  const nodeRequire = createRequire(anchor);
  const listeners: ((loaded: Loaded) => void)[] = [];
  const known = { import: new Map<string, unknown>(), require: new Map<string, unknown>() };
  const restored = new Map<string, string>();
  let watch: (url: string) => () => void = () => () => undefined;
  let started: Loader | undefined;
  const namespaces: Record<string, Namespace> = {};

  const isOwn = (name: string): name is keyof OwnModules => Object.hasOwn(own, name);
  const ownExports = (name: keyof OwnModules) => (namespaces[name] ??= liveNamespace(own[name]()));
  const loader = () =>
    (started ??= new Loader(anchor, (name) => (isOwn(name) ? ownExports(name) : undefined)));

  function announce<T>(url: string, exports: T, how: How): T {
    known[how].set(url, exports);
    started?.ledger.sourceOf(url);
    for (const listener of listeners) listener({ url, exports, how });
    return exports;
  }

  function current(url: string): string {
    const path = /\?v=\w+\.\d+$/.test(url) ? localPath(url) : undefined;
    if (path === undefined) return url;
    const { versions } = loader();
    if (versions.issued(url)) return url;
    versions.refresh();
    return versions.urlOf(path);
  }

  async function importModule(specifier: string, options?: ImportCallOptions): Promise<Namespace> {
    specifier = `${specifier}`;
    if (isOwn(specifier)) return announce(specifier, ownExports(specifier), "import");
    loader().refresh();
    const url = loader().resolve(current(specifier));
    const [failed, done] = [loader().beginLoad(url), watch(url)];
    try {
      return announce(url, await loader().import(url, options), "import");
    } catch (error) {
      failed(error);
      throw error;
    } finally {
      done();
    }
  }

  function requireModule(specifier: string): unknown {
    if (isOwn(specifier)) return announce(specifier, ownExports(specifier), "require");
    if (typeof specifier !== "string" || isBuiltin(specifier)) {
      const exports = nodeRequire(specifier);
      return announce(specifier.replace(/^(?:node:)?/, "node:"), exports, "require");
    }
    loader().refresh();
    const url = loader().resolveRequired(specifier);
    const [failed, done] = [loader().beginLoad(url), watch(url)];
    try {
      return announce(url, nodeRequire(fileURLToPath(url)), "require");
    } catch (error) {
      failed(error);
      throw error;
    } finally {
      done();
    }
  }

  function loadSync(saved: string, how: How, onLoad?: (exports: unknown) => void): unknown {
    if (isOwn(saved)) return ownExports(saved);
    if (how === "require" && isBuiltin(saved)) return nodeRequire(saved);
    const url = current(saved);
    if (!known[how].has(url)) {
      const done = watch(url);
      try {
        known[how].set(url, how === "import" ? loader().importSync(url) : loader().require(url));
        loader().ledger.sourceOf(url);
        onLoad?.(known[how].get(url));
      } finally {
        done();
      }
    }
    return known[how].get(url);
  }

  function snapshot(url: string): Snapshot | undefined {
    const source = started?.ledger.sourceOf(url);
    return source && snapshotOf(source);
  }

  /** Without saved sources, only loading the current file shows whether its imports are unchanged. */
  function candidates(saved: SavedModule): (() => string)[] {
    const { ledger, versions } = loader();
    versions.refresh();
    const found = candidatesFor(saved, ledger);
    if (found.length > 0 || wasEdited(saved.url)) return found;
    return [() => (/\?v=/.test(saved.url) ? versions.urlOf(fileURLToPath(saved.url)) : saved.url)];
  }

  function loadSaved(saved: SavedModule, how: How): string | undefined {
    const key = `${how} ${saved.url} ${saved.version}`;
    if (restored.has(key)) return restored.get(key);
    for (const candidate of candidates(saved)) {
      const url = candidate();
      loadSync(url, how);
      if (snapshot(url)?.version !== saved.version) continue;
      restored.set(key, url);
      return url;
    }
    return undefined;
  }

  async function importSaved(saved: SavedModule): Promise<void> {
    for (const candidate of candidates(saved)) {
      const url = candidate();
      const [failed, done] = [loader().beginLoad(url), watch(url)];
      try {
        known.import.set(url, await loader().import(url));
      } catch (error) {
        if (!isSaved(url)) failed(error);
        throw error;
      } finally {
        done();
      }
      if (snapshot(url)?.version === saved.version) return;
    }
  }

  function isAsyncModule(url: string): boolean {
    if (!url.startsWith("file:")) return false;
    try {
      loader().importSync(current(url));
      return false;
    } catch (error) {
      return (error as NodeJS.ErrnoException | undefined)?.code === "ERR_REQUIRE_ASYNC_MODULE";
    }
  }

  return {
    import: (specifier, options) =>
      installer?.around(() => importModule(specifier, options)) ?? importModule(specifier, options),
    require: Object.assign(requireModule, nodeRequire),
    meta: {
      get url() {
        return pathToFileURL(shared().notebook ?? anchor).href;
      },
      get filename() {
        return shared().notebook ?? anchor;
      },
      dirname: folder,
      main: true,
      resolve(specifier: string): string {
        if (/^\.{0,2}\//.test(specifier)) return new URL(specifier, pathToFileURL(anchor)).href;
        return loader()
          .resolve(specifier)
          .replace(/\?v=[\w.]+$/, "");
      },
    },
    onLoad: (listener) => void listeners.push(listener),
    aroundLoad: (watcher) => void (watch = watcher),
    loadSync,
    current,
    versioned: (url) => started?.ledger.versioned(url) ?? url,
    snapshot,
    loadSaved,
    importSaved,
    isAsyncModule,
    wasEdited,
  };
}

/** Like a module namespace, with `object` as its default export. `TM.n` and its like stay current. */
function liveNamespace(object: object): Namespace {
  const namespace: Namespace = Object.create(null);
  for (const [name, slot] of Object.entries(Object.getOwnPropertyDescriptors(object))) {
    const forwarded = slot.get ? { get: () => Reflect.get(object, name) } : { value: slot.value };
    Object.defineProperty(namespace, name, { ...forwarded, enumerable: true });
  }
  if (!("default" in namespace)) namespace.default = object;
  return Object.freeze(namespace);
}

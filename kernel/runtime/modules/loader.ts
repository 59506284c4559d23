import { createRequire, registerHooks } from "node:module";
import type { LoadFnOutput, LoadHookSync, ResolveHookSync } from "node:module";
import { dirname, isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { registerFile } from "../errors";
import { readText } from "./read-text";
import { runCommonJs } from "./local/commonjs";
import { isSaved, Ledger } from "./local/ledger";
import { facadeSource, namedImports } from "./named";
import type { Source } from "./local/sources";
import { warn } from "../output/streams";
import { PinnedVersions } from "./packages/installed";
import { checkDependency, completeSpecifier, manifestOf } from "./specifiers";
import { parsesAsCommonJs, placeSyntaxError, transpile } from "./transpile";
import { localPath, Versions } from "./local/versions";
import {
  bindingsSource,
  commonJsSource,
  lendDocument,
  namespaceSource,
  VirtualModules,
} from "./virtual";

/** A module's exports, as `import * as` gives them. */
export type Namespace = Record<string, unknown>;

const TYPESCRIPT = /^file:[^?#]*\.(?:[cm]?ts|[jt]sx)(?:$|[?#])/i;
const PLOT = /\/@observablehq\/plot\/(?:dist\/plot|src\/context)\.js$/;
const IMPORTER = `export const load = (url, options) => import(url, options);
  export const resolve = (specifier) => import.meta.resolve(specifier);`;

/** Node's own loader, taught TypeScript, edited files and the kernel's modules. One for a process. */
export class Loader {
  readonly versions: Versions;
  readonly ledger: Ledger;
  readonly #require: NodeJS.Require;
  readonly #virtual = new VirtualModules();
  readonly #pinned = new PinnedVersions(warn);
  /** The path of each local script that was loaded, in order. */
  readonly #scripts: string[] = [];
  readonly #namedImports = new Map<string | undefined, Map<string, string[]>>();
  readonly #importerUrl: string;
  readonly #importer: {
    load(url: string, options?: ImportCallOptions): Promise<Namespace>;
    resolve(specifier: string): string;
  };
  readonly #own = new Map<string, { url: string; slot: { refresh?(): void } }>();
  readonly #anchor: string;
  readonly #ownExports: (name: string) => Namespace | undefined;

  /** Cells resolve as if they were the file `anchor`. */
  constructor(anchor: string, ownExports: (name: string) => Namespace | undefined) {
    this.#anchor = anchor;
    this.#ownExports = ownExports;
    this.#require = createRequire(anchor);
    this.versions = new Versions((path) => delete this.#require.cache[path]);
    this.ledger = new Ledger(dirname(anchor), this.versions, this.#require.cache);
    registerHooks({ resolve: this.#resolve, load: this.#load });
    const importer = this.#virtual.add(IMPORTER);
    this.#importerUrl = pathToFileURL(importer).href;
    this.#importer = this.#require(importer);
  }

  /** Catches up with what changed since a cell last imported something. */
  refresh(): void {
    this.versions.refresh();
    for (const { slot } of this.#own.values()) slot.refresh?.();
  }

  resolve(specifier: string): string {
    return this.#importer.resolve(specifier);
  }

  resolveRequired(typed: string): string {
    const file = this.#require.resolve(completeSpecifier(typed, this.#anchor, true, this.#pinned));
    const url = pathToFileURL(file).href;
    return localPath(url) ? this.versions.urlOf(file) : url;
  }

  /**
   * Node remembers a failed module for ever, though its cause may be put right without an edit, by
   * an install for instance. Call the result if the load that follows fails, to allow another try.
   */
  beginLoad(url: string): (error: unknown) => void {
    const start = this.#scripts.length;
    return (error) => {
      const tried = [localPath(url) ?? [], this.#scripts.slice(start)].flat();
      placeSyntaxError(error, tried);
      this.ledger.noteFailure(tried);
      this.versions.renew(tried);
    };
  }

  import(url: string, options?: ImportCallOptions): Promise<Namespace> {
    return this.#importer.load(url, options);
  }

  importSync(url: string): Namespace {
    return this.#require(this.#bridgeTo(url)).namespace;
  }

  /** What `require` gives for this version of a file, which may be a past one. */
  require(url: string): unknown {
    const source = this.ledger.pastSource(url);
    if (!source) return this.#require(fileURLToPath(url));
    if (source.format === "module") return this.importSync(url);
    const { required } = this.ledger;
    if (required.has(url)) return required.get(url)!.exports;
    const text = textOf(source);
    const module = { exports: source.format === "json" ? JSON.parse(text) : {} };
    required.set(url, module);
    if (source.format === "json") return module.exports;
    try {
      runCommonJs(url, this.#compile(url, text), module, (specifier) => {
        const target = this.ledger.pastImport(url, specifier, true);
        return target === undefined ? undefined : { exports: this.require(target) };
      });
    } catch (error) {
      required.delete(url);
      throw error;
    }
    return module.exports;
  }

  #bridgeTo(url: string): string {
    return this.#virtual.add(namespaceSource(url));
  }

  /** Undefined unless the kernel provides a module of this name. */
  #ownUrl(name: string): string | undefined {
    const value = this.#own.has(name) ? undefined : this.#ownExports(name);
    if (value) {
      const slotPath = this.#virtual.add(`// ${name}`, ".cjs");
      const slot = Object.assign(this.#require(slotPath), { value });
      const path = this.#virtual.add(bindingsSource(slotPath, Object.keys(value)));
      this.#own.set(name, { url: pathToFileURL(path).href, slot });
    }
    return this.#own.get(name)?.url;
  }

  readonly #resolve: ResolveHookSync = (typed, context, next) => {
    const own = this.#ownUrl(typed);
    if (own) return { url: own, shortCircuit: true };
    const direct = isAbsolute(typed) ? pathToFileURL(typed).href : typed;
    const isOurs = this.#virtual.sourceOf(direct) !== undefined || isSaved(direct);
    if (isOurs || this.versions.issued(direct)) return { url: direct, shortCircuit: true };
    const fromCell = context.parentURL === this.#importerUrl;
    const parentURL = fromCell ? pathToFileURL(this.#anchor).href : context.parentURL;
    const parent = localPath(parentURL);
    const requiring = isRequire(context.conditions);
    const past = parentURL && this.ledger.pastImport(parentURL, typed, requiring);
    if (past) return { url: this.#withNames(past, typed, parentURL), shortCircuit: true };
    const lenient = parent ?? (parentURL && TYPESCRIPT.test(parentURL) && fileURLToPath(parentURL));
    const specifier = lenient ? completeSpecifier(typed, lenient, requiring, this.#pinned) : typed;
    // Libraries read the message of a failed `require`, so that one stays Node's own.
    if (!lenient && !requiring) checkDependency(specifier, parentURL);

    const resolved = next(specifier, { ...context, parentURL });
    const path = localPath(resolved.url);
    // A query of the user's own asks for a separate instance.
    const isVersioned = path !== undefined && !/[?#]/.test(resolved.url);
    const url = isVersioned ? this.versions.urlOf(path, parent) : resolved.url;
    if (path && parent) this.ledger.noteImport(parentURL!, typed, requiring, url);
    if (requiring) return resolved;
    const named = resolved.format === "module" ? url : this.#withNames(url, typed, parentURL);
    return named === url ? { ...resolved, url } : { url: named };
  };

  /** The URL of a facade, if the importer asks for names that Node may not see. */
  #withNames(url: string, typed: string, parentURL: string | undefined): string {
    const path = localPath(url);
    const names = this.#namedImports.get(parentURL)?.get(typed);
    const mayHideNames = path ? /\.(?:c[jt]s|json)$/i.test(path) : url.startsWith("file:");
    if (!names || !mayHideNames) return url;
    return pathToFileURL(this.#virtual.add(facadeSource(url, typed, names))).href;
  }

  readonly #load: LoadHookSync = (url, context, next) => {
    const virtual = this.#virtual.sourceOf(url);
    if (virtual !== undefined) return loaded(url.endsWith(".cjs") ? "commonjs" : "module", virtual);
    const past = this.ledger.pastSource(url);
    if (past) return this.#loadPast(url, past);
    if (/^file:[^?#]*\.json(?:$|[?#])/i.test(url)) {
      const text = readText(fileURLToPath(url), localPath(url) ? "everywhere" : "nowhere");
      this.ledger.noteLoad(url, "json", text);
      // `require` goes by the extension, and knows it only in lower case.
      return isRequire(context.conditions) && !url.includes(".json")
        ? loaded("commonjs", `module.exports = JSON.parse(${JSON.stringify(text)});`)
        : loaded("json", text);
    }
    if (PLOT.test(url)) return loaded("module", lendDocument(readText(fileURLToPath(url))));
    const path = localPath(url);
    if (TYPESCRIPT.test(url) || /\.[cm]?js$/i.test(path ?? "")) {
      return this.#loadScript(url, isRequire(context.conditions));
    }
    if (path) this.ledger.noteLoad(url, "commonjs", readText(path), false);
    return next(url, context);
  };

  #loadPast(url: string, source: Source): LoadFnOutput {
    if (source.format === "json") return loaded("json", textOf(source));
    if (source.format === "module") {
      const code = this.#compile(url, textOf(source));
      this.#namedImports.set(url, namedImports(code));
      return loaded("module", code);
    }
    const slot = this.#virtual.add(`// ${url}`, ".cjs");
    const value = (this.#require(slot).value = this.require(url));
    return loaded("module", commonJsSource(slot, value));
  }

  /** For code whose frames carry `url`. */
  #compile(url: string, text: string): string {
    const { code, locator } = toJavaScript(url, text);
    registerFile(url, { text, locator });
    return code;
  }

  #loadScript(url: string, requiring: boolean): LoadFnOutput {
    const path = fileURLToPath(url);
    const text = readText(path, localPath(url) ? "outside comments" : "nowhere");
    registerFile(path, { text });
    if (localPath(url)) this.#scripts.push(path);
    const { code, locator } = toJavaScript(url, text);
    const format = formatOf(path, code);
    this.ledger.noteLoad(url, format, text);
    if (format === "commonjs") {
      // Its frames carry its path, and so does a compiler's error, whose position is the typed one.
      registerFile(path, { text, locator });
      return loaded("commonjs", code);
    }
    if (requiring && localPath(url)) {
      // `require` would load it under its bare path: a second instance, and one that never renews.
      const bridge = this.#bridgeTo(this.versions.urlOf(path));
      return loaded("commonjs", `module.exports = require(${JSON.stringify(bridge)}).namespace;`);
    }
    registerFile(url, { text, locator });
    this.#namedImports.set(url, namedImports(code));
    return loaded("module", code);
  }
}

function toJavaScript(url: string, text: string) {
  return TYPESCRIPT.test(url)
    ? transpile(text, fileURLToPath(url))
    : { code: text, locator: undefined };
}

function textOf({ text, name }: Source): string {
  if (text === undefined) throw new Error(`${name} has changed since`);
  return text;
}

/** The syntax decides where the extension does not, so a notebook's folder needs no package.json. */
function formatOf(path: string, code: string): "module" | "commonjs" {
  if (/\.m[jt]s$/i.test(path)) return "module";
  if (/\.c[jt]s$/i.test(path)) return "commonjs";
  if (!parsesAsCommonJs(code)) return "module";
  const usesCommonJs = /\brequire\(|\b(?:exports|__dirname|__filename)\b/.test(code);
  if (usesCommonJs) return "commonjs";
  return /\.(?:ts|[jt]sx)$/i.test(path) || manifestOf(path).type === "module"
    ? "module"
    : "commonjs";
}

function isRequire(conditions: Iterable<string> | undefined): boolean {
  return ![...(conditions ?? [])].includes("import");
}

function loaded(format: string, source: string): LoadFnOutput {
  return { format, source, shortCircuit: true };
}

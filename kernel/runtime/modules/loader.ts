import { createRequire, registerHooks } from "node:module";
import type { LoadFnOutput, LoadHookSync, ResolveHookSync } from "node:module";
import { isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { readText, registerFile } from "../errors";
import { facadeSource, namedImports } from "./named";
import { checkDependency, completeSpecifier, manifestOf } from "./specifiers";
import { parsesAsCommonJs, placeSyntaxError, transpile } from "./transpile";
import { localPath, Versions } from "./versions";
import { bindingsSource, lendDocument, namespaceSource, VirtualModules } from "./virtual";

export type Namespace = Record<string, unknown>;

const TYPESCRIPT = /^file:[^?#]*\.[cm]?ts(?:$|[?#])/;
const PLOT = /\/@observablehq\/plot\/(?:dist\/plot|src\/context)\.js$/;
const IMPORTER = `export const load = (url, options) => import(url, options);
  export const resolve = (specifier) => import.meta.resolve(specifier);`;

/** Node's own loader, taught TypeScript, edited files and the module "timemachine". One for a process. */
export class Loader {
  readonly versions: Versions;
  readonly #require: NodeJS.Require;
  readonly #virtual = new VirtualModules();
  /** The path of each local script that was loaded, in order. */
  readonly #scripts: string[] = [];
  readonly #namedImports = new Map<string | undefined, Map<string, string[]>>();
  readonly #importerUrl: string;
  readonly #importer: {
    load(url: string, options?: ImportCallOptions): Promise<Namespace>;
    resolve(specifier: string): string;
  };
  #timemachine?: { url: string; slot: { refresh?(): void } };

  /** Cells resolve as if they were the file `anchor`. */
  constructor(
    private readonly anchor: string,
    private readonly timemachineExports: () => Namespace,
  ) {
    this.#require = createRequire(anchor);
    this.versions = new Versions((path) => delete this.#require.cache[path]);
    registerHooks({ resolve: this.#resolve, load: this.#load });
    const importer = this.#virtual.add(IMPORTER);
    this.#importerUrl = pathToFileURL(importer).href;
    this.#importer = this.#require(importer);
  }

  /** Catches up with what changed since a cell last imported something. */
  refresh(): void {
    this.versions.refresh();
    this.#timemachine?.slot.refresh?.();
  }

  resolve(specifier: string): string {
    return this.#importer.resolve(specifier);
  }

  resolveRequired(typed: string): string {
    const file = this.#require.resolve(completeSpecifier(typed, this.anchor, true));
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
      this.versions.renew(tried);
    };
  }

  import(url: string, options?: ImportCallOptions): Promise<Namespace> {
    return this.#importer.load(url, options);
  }

  importSync(url: string): Namespace {
    return this.#require(this.#bridgeTo(url)).namespace;
  }

  #bridgeTo(url: string): string {
    return this.#virtual.add(namespaceSource(url));
  }

  #timemachineUrl(): string {
    if (!this.#timemachine) {
      const slotPath = this.#virtual.add("", ".cjs");
      const value = this.timemachineExports();
      const slot = Object.assign(this.#require(slotPath), { value });
      const path = this.#virtual.add(bindingsSource(slotPath, Object.keys(value)));
      this.#timemachine = { url: pathToFileURL(path).href, slot };
    }
    return this.#timemachine.url;
  }

  readonly #resolve: ResolveHookSync = (typed, context, next) => {
    if (typed === "timemachine") return { url: this.#timemachineUrl(), shortCircuit: true };
    const direct = isAbsolute(typed) ? pathToFileURL(typed).href : typed;
    if (this.#virtual.sourceOf(direct) !== undefined || this.versions.issued(direct)) {
      return { url: direct, shortCircuit: true };
    }
    const fromCell = context.parentURL === this.#importerUrl;
    const parentURL = fromCell ? pathToFileURL(this.anchor).href : context.parentURL;
    const parent = localPath(parentURL);
    const requiring = isRequire(context.conditions);
    const lenient = parent ?? (parentURL && TYPESCRIPT.test(parentURL) && fileURLToPath(parentURL));
    const specifier = lenient ? completeSpecifier(typed, lenient, requiring) : typed;
    // Libraries read the message of a failed `require`, so that one stays Node's own.
    if (!lenient && !requiring) checkDependency(specifier, parentURL);

    const resolved = next(specifier, { ...context, parentURL });
    const path = localPath(resolved.url);
    // A query of the user's own asks for a separate instance.
    const isVersioned = path !== undefined && !/[?#]/.test(resolved.url);
    const url = isVersioned ? this.versions.urlOf(path, parent) : resolved.url;
    if (requiring) return resolved;

    const names = this.#namedImports.get(parentURL)?.get(typed);
    const mayHideNames = path ? /\.(?:c[jt]s|json)$/.test(path) : url.startsWith("file:");
    if (!names || !mayHideNames || resolved.format === "module") return { ...resolved, url };
    return { url: pathToFileURL(this.#virtual.add(facadeSource(url, typed, names))).href };
  };

  readonly #load: LoadHookSync = (url, context, next) => {
    const virtual = this.#virtual.sourceOf(url);
    if (virtual !== undefined) return loaded(url.endsWith(".cjs") ? "commonjs" : "module", virtual);
    if (/^file:[^?#]*\.json(?:$|[?#])/.test(url))
      return loaded("json", readText(fileURLToPath(url)));
    if (PLOT.test(url)) return loaded("module", lendDocument(readText(fileURLToPath(url))));
    const isScript = TYPESCRIPT.test(url) || /\.[cm]?js$/.test(localPath(url) ?? "");
    return isScript ? this.#loadScript(url, isRequire(context.conditions)) : next(url, context);
  };

  #loadScript(url: string, requiring: boolean): LoadFnOutput {
    const path = fileURLToPath(url);
    const text = readText(path);
    registerFile(path, { text });
    if (localPath(url)) this.#scripts.push(path);
    const { code, locator } = TYPESCRIPT.test(url)
      ? transpile(text, path)
      : { code: text, locator: undefined };
    if (formatOf(path, code) === "commonjs") {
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

/** The syntax decides where the extension does not, so a notebook's folder needs no package.json. */
function formatOf(path: string, code: string): "module" | "commonjs" {
  if (/\.m[jt]s$/.test(path)) return "module";
  if (/\.c[jt]s$/.test(path)) return "commonjs";
  if (!parsesAsCommonJs(code)) return "module";
  const usesCommonJs = /\brequire\(|\b(?:exports|__dirname|__filename)\b/.test(code);
  if (usesCommonJs) return "commonjs";
  return path.endsWith(".ts") || manifestOf(path).type === "module" ? "module" : "commonjs";
}

function isRequire(conditions: Iterable<string> | undefined): boolean {
  return ![...(conditions ?? [])].includes("import");
}

function loaded(format: string, source: string): LoadFnOutput {
  return { format, source, shortCircuit: true };
}

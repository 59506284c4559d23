import { existsSync, readFileSync, statSync } from "node:fs";
import { createRequire, findPackageJSON, isBuiltin } from "node:module";
import { isAbsolute, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const EXTENSIONS = [".ts", ".js", ".mts", ".mjs", ".cts", ".cjs", ".json"].flatMap((each) => [
  each,
  each.toUpperCase(),
]);

/** Rewrites what the user's code asked for into what Node can find. Throws if nothing is there. */
export function completeSpecifier(typed: string, parent: string, requiring: boolean): string {
  const specifier = withoutNpmPrefix(typed);
  const code = requiring ? "MODULE_NOT_FOUND" : "ERR_MODULE_NOT_FOUND";
  const name = packageOf(specifier);
  if (name && !isInstalled(name, parent)) throw missingPackage(name, typed, code);
  if (/^(?:https?|jsr):/.test(specifier)) {
    const message = `Cannot import '${typed}': install the package with %npm install, then import it by name.`;
    throw Object.assign(new Error(message), { code });
  }
  const path = pathOf(specifier, parent);
  if (path === undefined || /^file:.*[?#]/.test(specifier)) return specifier;
  const file = findFile(path);
  // Node may still find it: by a package.json, or by reading it as a URL.
  if (!file && (requiring || /[?#%]/.test(specifier))) return specifier;
  if (!file) throw Object.assign(new Error(`Cannot find module '${typed}' at ${path}`), { code });
  return requiring ? file : pathToFileURL(file).href;
}

/** Throws, with the install command, if a package imports one that is missing, such as a peer. */
export function checkDependency(specifier: string, parentURL: string | undefined): void {
  const name = packageOf(specifier);
  if (name && parentURL?.startsWith("file:") && !isInstalled(name, fileURLToPath(parentURL))) {
    throw missingPackage(name, specifier, "ERR_MODULE_NOT_FOUND");
  }
}

/** Turns Deno's `npm:name@version/path` into `name/path`. */
function withoutNpmPrefix(specifier: string): string {
  return specifier.replace(/^npm:\/?((?:@[^/]+\/)?[^/@]+)(?:@[^/]*)?/, "$1");
}

/**
 * The file that a path means by a bundler's rules: the extension may be
 * missing, or `.js` for a `.ts` file, and a folder means its index.
 */
function findFile(path: string): string | undefined {
  const candidates = [path, path.replace(/\.([cm]?)js$/, ".$1ts")];
  candidates.push(...EXTENSIONS.map((extension) => path + extension));
  if (!existsSync(join(path, "package.json"))) {
    candidates.push(...EXTENSIONS.map((extension) => join(path, `index${extension}`)));
  }
  return candidates.find((file) => existsSync(file) && statSync(file).isFile());
}

function pathOf(specifier: string, parent: string): string | undefined {
  if (isAbsolute(specifier)) return specifier;
  if (specifier.startsWith("file:")) return fileURLToPath(specifier);
  return /^\.\.?(?:[/\\]|$)/.test(specifier) ? join(parent, "..", specifier) : undefined;
}

/** The package that a bare specifier names. */
function packageOf(specifier: string): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  return /^((?:@[^/:]+\/)?[^./\\#:][^/\\:]*)(?:\/|$)/.exec(specifier)?.[1];
}

/**
 * Looks without Node's resolver, which would remember that the package is missing and go on saying
 * so after it was installed.
 */
function isInstalled(name: string, parent: string): boolean {
  const folders = createRequire(parent).resolve.paths(name) ?? [];
  const present = (folder: string) =>
    ["", ".js"].some((end) => existsSync(join(folder, name + end)));
  return folders.some(present) || name === manifestOf(parent).name;
}

/** The nearest package.json above a file. */
export function manifestOf(path: string): { name?: string; type?: string } {
  try {
    return JSON.parse(readFileSync(findPackageJSON(pathToFileURL(path))!, "utf8"));
  } catch {
    return {};
  }
}

/** The error for a package that is not installed, with the command that installs it. */
function missingPackage(name: string, specifier: string, code: string): Error {
  const wanted = /^npm:\/?((?:@[^/]+\/)?[^/]+)/.exec(specifier)?.[1] ?? name;
  const message = `Cannot find package '${name}'. To install it, run: %npm install ${wanted}`;
  return Object.assign(new Error(message), { code });
}

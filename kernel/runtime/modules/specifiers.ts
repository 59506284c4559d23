import { existsSync, readFileSync, statSync } from "node:fs";
import { findPackageJSON, isBuiltin } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { MissingPackage, webImportError } from "./packages/advice";
import { findInstalled, type PinnedVersions } from "./packages/installed";
import { byImportMap, byTsconfig } from "./packages/mappings";
import { type Wanted, wantedBy } from "./packages/names";

const EXTENSIONS = ".ts .tsx .js .jsx .mts .mjs .cts .cjs .json"
  .split(" ")
  .flatMap((each) => [each, each.toUpperCase()]);

/** Rewrites what the user's code asked for into what Node can find. Throws if nothing is there. */
export function completeSpecifier(
  typed: string,
  parent: string,
  requiring: boolean,
  pinned: PinnedVersions,
): string {
  const code = requiring ? "MODULE_NOT_FOUND" : "ERR_MODULE_NOT_FOUND";
  const specifier = followMappings(typed, parent);
  if (/^https?:/.test(specifier)) throw webImportError(specifier, code);
  const wanted = wantedBy(specifier);
  if (wanted) {
    const installed = findInstalled(wanted, parent);
    if (installed) pinned.check(wanted, installed);
    else if (!isAtHand(wanted, parent)) throw new MissingPackage(wanted, dirname(parent), code);
    return (installed ?? wanted).name + wanted.subpath;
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
  const wanted = wantedBy(specifier);
  if (!wanted || !parentURL?.startsWith("file:")) return;
  const parent = fileURLToPath(parentURL);
  if (!findInstalled(wanted, parent) && !isAtHand(wanted, parent))
    throw new MissingPackage(wanted, dirname(parent), "ERR_MODULE_NOT_FOUND");
}

/** Whether a package needs no install: Node has it, or the importer is part of it. */
function isAtHand({ name }: Wanted, parent: string): boolean {
  return isBuiltin(name) || name === manifestOf(parent).name;
}

/** What the project's `deno.json` or `tsconfig.json` makes of a name. A package's own files have neither. */
function followMappings(typed: string, parent: string): string {
  const isName = !isBuiltin(typed) && pathOf(typed, parent) === undefined;
  if (!isName || /[/\\]node_modules[/\\]/.test(parent)) return typed;
  const mapped = byImportMap(typed, parent);
  if (mapped !== undefined || /^\w+:/.test(typed)) return mapped ?? typed;
  const { paths, isAlias } = byTsconfig(typed, parent);
  const file = paths.values().map(findFile).find(Boolean);
  if (file ?? !isAlias) return file ?? typed;
  const wanted = wantedBy(typed);
  return wanted && findInstalled(wanted, parent) ? typed : (paths[0] ?? typed);
}

/**
 * The file that a path means by a bundler's rules: the extension may be
 * missing, or `.js` for a `.ts` file, and a folder means its index.
 */
function findFile(path: string): string | undefined {
  const candidates = [path, path.replace(/\.([cm]?)js$/, ".$1ts"), path.replace(/\.jsx?$/, ".tsx")];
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

/** The nearest package.json above a file. */
export function manifestOf(path: string): { name?: string; type?: string } {
  try {
    return JSON.parse(readFileSync(findPackageJSON(pathToFileURL(path))!, "utf8"));
  } catch {
    return {};
  }
}

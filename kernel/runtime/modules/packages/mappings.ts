import { dirname, resolve } from "node:path";
import { messageOf } from "../../../api/values";
import {
  denoConfig,
  getTsconfigLibrary,
  tsconfig,
} from "../../../compile/typescript/project-config";

/**
 * What `imports` in the nearest `deno.json` makes of a specifier in the file `parent`. The longest
 * key that fits wins, and a package's key covers its subpaths.
 */
export function byImportMap(specifier: string, parent: string): string | undefined {
  const { imports = {}, folder = "" } = denoConfig(dirname(parent)) ?? {};
  for (const key of Object.keys(imports).sort((a, b) => b.length - a.length)) {
    const target = imports[key];
    if (typeof target !== "string") continue;
    const isPrefix = key.endsWith("/")
      ? specifier.startsWith(key)
      : /^(?:npm|jsr):/.test(target) && specifier.startsWith(`${key}/`);
    if (key !== specifier && !isPrefix) continue;
    const mapped = target + specifier.slice(key.length);
    return /^\.\.?\//.test(mapped) ? resolve(folder, mapped) : mapped;
  }
  return undefined;
}

/**
 * The paths that `paths` and `baseUrl` in the nearest `tsconfig.json` offer for it, in order.
 * `isAlias` says that a pattern names it, so that it is unlikely to mean a package.
 */
export function byTsconfig(specifier: string, parent: string) {
  const found = tsconfig(dirname(parent));
  const isAlias = Object.keys(found?.config.compilerOptions?.paths ?? {}).some((pattern) =>
    /.\*/.test(pattern) ? specifier.startsWith(pattern.split("*")[0]) : pattern === specifier,
  );
  try {
    const paths = (found && getTsconfigLibrary().createPathsMatcher(found)?.(specifier)) ?? [];
    return { paths: paths.filter((path) => !/\.d\.[cm]?ts$/.test(path)), isAlias };
  } catch (error) {
    if (!isAlias) return { paths: [], isAlias };
    throw new Error(`Cannot follow ${found?.path}: ${messageOf(error)}`, { cause: error });
  }
}

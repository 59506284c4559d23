import { createRequire, isBuiltin } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

type Import = (specifier: string, options?: ImportCallOptions) => Promise<unknown>;

/** What `import.meta` and `import()` mean in the copy of a function from the module at `url`. */
export function metaOf(url: string, load: Import): object {
  const resolve = (specifier: string): string => {
    if (isBuiltin(specifier) || URL.canParse(specifier)) return specifier;
    if (/^\.{0,2}\//.test(specifier)) return new URL(specifier, url).href;
    return pathToFileURL(createRequire(url).resolve(specifier)).href;
  };
  const filename = url.startsWith("file:") ? fileURLToPath(url) : undefined;
  const importFrom: Import = async (specifier, options) => load(resolve(specifier), options);
  return { url, filename, dirname: filename && dirname(filename), resolve, import: importFrom };
}

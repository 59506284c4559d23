import { createRequire } from "node:module";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { compileFunction, constants } from "node:vm";

/** The parameters of the function that Node wraps CommonJS in. */
export const PARAMETERS = ["exports", "require", "module", "__filename", "__dirname"];

/**
 * Runs saved CommonJS outside Node's cache, which has room for one version of a path. `local` gives
 * what a specifier led to when the code was saved, or nothing if that was no local file.
 */
export function runCommonJs(
  url: string,
  code: string,
  module: { exports: unknown },
  local: (specifier: string) => { exports: unknown } | undefined,
): void {
  const filename = fileURLToPath(url);
  const onDisk = createRequire(filename);
  const require = Object.assign(
    (specifier: string) => (local(specifier) ?? { exports: onDisk(specifier) }).exports,
    onDisk,
  );
  Object.assign(module, { id: filename, filename, path: dirname(filename), require });
  compileFunction(code, PARAMETERS, {
    filename: url,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  }).call(module.exports, module.exports, require, module, filename, dirname(filename));
}

/**
 * Node finds a CommonJS module's named exports by reading its source, and misses many: all of
 * lodash's, for one. A local file that imports such names gets a facade that looks them up instead.
 */

const CLAUSE = /\b(?:import|export)\s*(?:[\w$]+\s*,\s*)?\{([^{}]*)\}\s*from\s*(["'])(.+?)\2/g;

/** The names that an ES module imports from each specifier. */
export function namedImports(code: string): Map<string, string[]> {
  const imports = new Map<string, string[]>();
  for (const [, list, , specifier] of code.matchAll(CLAUSE)) {
    const entries = list.replace(/\/\/.*|\/\*[^]*?\*\//g, "").split(",");
    const names = entries.flatMap((entry) => /^\s*([^\s"']+)/.exec(entry)?.[1] ?? []);
    imports.set(specifier, [...new Set([...(imports.get(specifier) ?? []), ...names])]);
  }
  return imports;
}

/** A module that exports all that `url` does, and each of `names` from its default export too. */
export function facadeSource(url: string, specifier: string, names: string[]): string {
  const from = JSON.stringify(url);
  const exports = names
    .filter((name) => name !== "default")
    .map((name, i) => `const $${i} = pick(${JSON.stringify(name)}); export { $${i} as ${name} };`);
  return `import * as all from ${from}; export * from ${from}; export default all.default;
    function pick(name) {
      if (name in all) return all[name];
      if (name in Object(all.default)) return all.default[name];
      throw new SyntaxError(${JSON.stringify(`${specifier} has no export named `)} + name + ".");
    }
    ${exports.join("\n")}`;
}

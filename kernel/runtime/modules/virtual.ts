import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Modules with no file. Their URLs lie beside the kernel's bundles, so tracebacks leave them out. */
export class VirtualModules {
  readonly #sources = new Map<string, string>();
  readonly #paths = new Map<string, string>();

  /** Returns the path to `require` it by, which is the same for the same source. */
  add(source: string, extension = ".mjs"): string {
    const path =
      this.#paths.get(source) ?? join(__dirname, `virtual-${this.#paths.size}${extension}`);
    this.#paths.set(source, path);
    this.#sources.set(pathToFileURL(path).href, source);
    return path;
  }

  sourceOf(url: string): string | undefined {
    return this.#sources.get(url);
  }
}

/** A module whose `namespace` export is what `import(url)` gives, for `require` to load at once. */
export function namespaceSource(url: string): string {
  return `export * as namespace from ${JSON.stringify(url)};`;
}

/**
 * A module that exports each property of the object at `exports.value` in the CommonJS module
 * `slot`. It leaves `exports.refresh` there, which reads the properties again.
 */
export function bindingsSource(slot: string, names: string[]): string {
  const bindings = names.map((_, i) => `$${i}`);
  const pairs = (format: (name: string, binding: string) => string) =>
    names.map((name, i) => format(JSON.stringify(name), bindings[i])).join();
  return `import slot from ${JSON.stringify(pathToFileURL(slot).href)};
    let ${bindings.join()};
    slot.refresh = () => ({ ${pairs((name, binding) => `${name}: ${binding}`)} } = slot.value);
    slot.refresh();
    export { ${pairs((name, binding) => `${binding} as ${name}`)} };`;
}

/** A module that exports what importing a CommonJS module gives, whose exports are `value` in `slot`. */
export function commonJsSource(slot: string, value: unknown): string {
  const keys = Object(value) === value ? Object.keys(value as object) : [];
  const named = keys
    .filter((key) => key !== "default" && key !== "module.exports")
    .map((key) => JSON.stringify(key))
    .map((key, i) => `const $${i} = value[${key}]; export { $${i} as ${key} };`);
  return `import slot from ${JSON.stringify(pathToFileURL(slot).href)};
    const { value } = slot;
    export { value as default, value as "module.exports" };
    ${named.join("\n")}`;
}

/**
 * Observable Plot draws into the document that it is given, or else `window.document`. This gives it
 * a third choice, since a global `window` would make other libraries believe they are in a browser.
 */
export function lendDocument(source: string): string {
  const dom = JSON.stringify(join(__dirname, "dom.cjs"));
  const load = `__getBuiltinModule("node:module").createRequire(${dom})(${dom}).document`;
  const lent = source.replace(/(?<=\bwindow\.document\s*:\s*)(?:undefined|void 0)/, () => load);
  return `${lent}\nimport { getBuiltinModule as __getBuiltinModule } from "node:process";`;
}

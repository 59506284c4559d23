import { join } from "node:path";
import { pathToFileURL } from "node:url";

/** Modules with no file. Their URLs lie beside the kernel's bundles, so tracebacks leave them out. */
export class VirtualModules {
  readonly #sources = new Map<string, string>();

  /** Returns the path to `require` it by. */
  add(source: string, extension = ".mjs"): string {
    const path = join(__dirname, `virtual-${this.#sources.size}${extension}`);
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

/**
 * Observable Plot draws into `window.document` unless it is given another. This gives the one file
 * of Plot's that looks a `window` of its own, since a global one would make other libraries believe
 * that they are in a browser.
 */
export function lendDocument(url: string, source: () => string): string | undefined {
  if (!url.endsWith("/@observablehq/plot/src/context.js")) return undefined;
  const dom = JSON.stringify(join(__dirname, "dom.cjs"));
  const load = `process.getBuiltinModule("node:module").createRequire(${dom})(${dom}).document`;
  return (
    `import process from "node:process"; const window = { get document() { ` +
    `return globalThis.window?.document ?? ${load}; } }; ${source()}`
  );
}

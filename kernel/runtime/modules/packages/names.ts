/** What a specifier says about the package that it wants. */
import { isBuiltin } from "node:module";

/** The package that a specifier asks for. */
export interface Wanted {
  /** Where the specifier says that it comes from, if it does. */
  registry?: "npm" | "jsr";
  name: string;
  /** A version, a range or a tag. */
  range?: string;
  /** Empty, or from the slash on. */
  subpath: string;
}

const WITH_REGISTRY = /^(npm|jsr):\/?((?:@[^/]+\/)?[^/@]+)(?:@([^/]*))?(.*)$/s;
const BARE = /^((?:@[^/:]*\/)?[^./\\#:][^/\\:]*)(\/.*|)$/s;
const PUBLISHABLE = /^(?:@[a-z\d][\w.~-]*\/)?[a-z\d][\w.-]*$/i;

/** The package that a specifier names. Undefined for a path, a URL or one of Node's modules. */
export function wantedBy(specifier: string): Wanted | undefined {
  const [, registry, name, range, subpath] = WITH_REGISTRY.exec(specifier) ?? [];
  if (registry) return { registry: registry as "npm", name, range: range || undefined, subpath };
  const bare = isBuiltin(specifier) ? null : BARE.exec(specifier);
  return bare ? { name: bare[1], subpath: bare[2] } : undefined;
}

/** The folders in `node_modules` that can hold it. JSR's packages have a second name there. */
export function folderNames({ registry, name }: Wanted): string[] {
  return registry === "jsr" ? [`@jsr/${name.slice(1).replace("/", "__")}`, name] : [name];
}

/** `name@range`, or undefined if no registry could have such a package. A range is never a path or a URL. */
export function installName({ name, range }: Wanted): string | undefined {
  if (!PUBLISHABLE.test(name)) return undefined;
  if (range === undefined) return name;
  const isRange = /^[\w^~<>=*][\w.+^~<>=*| -]*$/.test(range) && !/\.(?:tgz|tar|gz)$/i.test(range);
  return isRange ? `${name}@${range}` : undefined;
}

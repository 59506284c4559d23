import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { installCommand } from "./advice";
import { folderNames, type Wanted } from "./names";

/** A package in some `node_modules`. */
export interface Installed {
  /** The name that imports it. */
  name: string;
  path: string;
}

/**
 * Finds a package without Node's resolver, which would remember that it is missing and go on saying
 * so after it was installed.
 */
export function findInstalled(wanted: Wanted, parent: string): Installed | undefined {
  for (const folder of createRequire(parent).resolve.paths("package") ?? []) {
    for (const name of folderNames(wanted)) {
      const path = join(folder, name);
      if (existsSync(path) || existsSync(`${path}.js`)) return { name, path };
    }
  }
  return undefined;
}

/** Warns when an import asks for another version than it gets. */
export class PinnedVersions {
  /** By path. Node keeps a package as it first loaded it, whatever is installed later. */
  readonly #loaded = new Map<string, string | undefined>();
  readonly #warn: (text: string) => void;

  constructor(warn: (text: string) => void) {
    this.#warn = warn;
  }

  /** Call it for each import of a package, with a version or without. */
  check(wanted: Wanted, { path }: Installed): void {
    if (!this.#loaded.has(path)) this.#loaded.set(path, versionAt(path));
    const { name, range } = wanted;
    const loaded = this.#loaded.get(path);
    if (range === undefined || fits(loaded, range)) return;
    const install = fits(versionAt(path), range) ? undefined : installCommand(wanted);
    const remedy = install ? `run ${install} and restart the kernel` : "restart the kernel";
    const used = loaded ? `version ${loaded}` : "a copy with no version";
    this.#warn(
      `The import asks for ${name}@${range}, but gets ${used}. To change that, ${remedy}.`,
    );
  }
}

function versionAt(path: string): string | undefined {
  try {
    return JSON.parse(readFileSync(join(path, "package.json"), "utf8")).version;
  } catch {
    return undefined;
  }
}

/** A tag such as `latest` names no version that can be checked here. */
function fits(version: string | undefined, range: string): boolean {
  const validRange = require("semver/ranges/valid") as (range: string) => string | null;
  const satisfies = require("semver/functions/satisfies") as (...args: unknown[]) => boolean;
  return validRange(range) === null || satisfies(version, range, { includePrerelease: true });
}

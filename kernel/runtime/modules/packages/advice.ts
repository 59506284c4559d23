/** The errors for an import that cannot be had. Advice is given only where it is known to be right. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { installName, type Wanted } from "./names";

/** A package that is not installed. */
export class MissingPackage extends Error {
  override name = "Error";
  readonly code: string;
  readonly #wanted: Wanted;

  /** `folder` is that of the code that asked for it. */
  constructor(wanted: Wanted, folder: string, code: string) {
    super(`Cannot find package '${wanted.name}'. ${adviceFor(wanted, folder)}`.trimEnd());
    this.code = code;
    this.#wanted = wanted;
  }

  get wanted(): Wanted {
    return this.#wanted;
  }
}

/** The line that installs a package, if it is one that can be installed. */
export function installCommand(wanted: Wanted): string | undefined {
  const name = installName(wanted);
  if (!name) return undefined;
  const word = /[^\w@/.-]/.test(name) ? `"${name}"` : name;
  // Deno's standard library is on JSR alone. On npm, the same name may be anyone's.
  const isJsr = wanted.registry ? wanted.registry === "jsr" : name.startsWith("@std/");
  return isJsr ? `!npx jsr add ${word}` : `%npm install ${word}`;
}

function adviceFor(wanted: Wanted, folder: string): string {
  const { registry, name, subpath } = wanted;
  const isLocal = ["", ".ts", ".tsx", ".js"].some((end) =>
    existsSync(join(folder, name + subpath + end)),
  );
  if (!registry && isLocal) return `For the file of that name, import "./${name}${subpath}".`;
  const command = installCommand(wanted);
  if (command) return `To install it, run: ${command}`;
  return registry
    ? ""
    : "If it is an alias, map it in tsconfig.json's paths or deno.json's imports.";
}

const NPM_MIRRORS =
  /^https?:\/\/(?:esm\.sh(?:\/v\d+)?(?!\/(?:gh|jsr|pr)\/)|esm\.run|unpkg\.com|cdn\.skypack\.dev|cdn\.jsdelivr\.net\/npm)\/((?:@[^/]+\/)?[^/?#]+)/;

/** The error for an import from the web. */
export function webImportError(url: string, code: string): Error {
  const onNpm = NPM_MIRRORS.exec(url)?.[1];
  const inStd = /^https?:\/\/deno\.land\/std(?:@[^/]*)?\/(\w+)/.exec(url)?.[1];
  const onJsr = /^https?:\/\/(?:jsr\.io|esm\.sh\/jsr)\/(@[^/]+\/[^/@?#]+)/.exec(url)?.[1];
  const fromJsr = onJsr ?? (inStd && `@std/${inStd.replaceAll("_", "-")}`);
  let advice = "Save the file beside the notebook, or import a package in its place.";
  if (onNpm) advice = `Import "npm:${onNpm}" instead.`;
  else if (fromJsr) advice = `Deno's registry has it as "jsr:${fromJsr}": import that instead.`;
  else if (/^https?:\/\/deno\.land\/x\/display\b/.test(url))
    advice = "Leave it out: display() and Deno.jupyter need no import.";
  const message = `Cannot import '${url}': modules are not loaded from the web. ${advice}`;
  return Object.assign(new Error(message), { code });
}

import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../api/values";
import type { Host } from "../../host";
import { print } from "../../output/streams";
import { MissingPackage } from "./advice";
import { installName } from "./names";

/** Installs the packages that `npm:` imports ask for, beside the notebook. */
export class Installer {
  readonly #host: Host;
  /** Two runs of npm in one folder would undo each other's work. */
  #running: Promise<void> | undefined;

  constructor(host: Host) {
    this.#host = host;
  }

  /** Runs `load` again after each package that it lacks has been installed. */
  async around<T>(load: () => Promise<T>): Promise<T> {
    for (const tried = new Set<string>(); ;) {
      try {
        return await load();
      } catch (error) {
        const wanted = error instanceof MissingPackage ? error.wanted : undefined;
        const name = wanted?.registry === "npm" && installName(wanted);
        if (!name || tried.has(name)) throw error;
        if (this.#running) {
          await this.#running.catch(() => undefined);
          continue;
        }
        const loss = lossIn(this.#host.folder);
        if (loss) {
          const why = `An import does not install ${name} here, since npm would remove ${loss}.`;
          throw new Error(`${why} Install it yourself first.`, { cause: error });
        }
        tried.add(name);
        await (this.#running = this.#install(name).finally(() => (this.#running = undefined)));
      }
    }
  }

  /** As in Deno, an import runs no install script: nobody has asked for one. */
  async #install(name: string): Promise<void> {
    print("stdout", `Installing ${name} from npm, beside the notebook.\n`);
    const { npm } = await import("../../magics/commands");
    const exact = /.@\d+\.\d+\.\d+\S*$/.test(name) ? ["--save-exact"] : [];
    try {
      await npm(["install", "--ignore-scripts", ...exact, "--", name], this.#host);
    } catch (error) {
      throw new Error(`Cannot install ${name}: ${messageOf(error)}`, { cause: error });
    }
  }
}

/**
 * What an install would take out of a folder: npm replaces a linked `node_modules`, and removes the
 * packages that it did not put there.
 */
function lossIn(folder: string): string | undefined {
  const modules = join(folder, "node_modules");
  if (!existsSync(modules)) return undefined;
  if (lstatSync(modules).isSymbolicLink()) return "the link node_modules";
  const lock = [join(folder, "package-lock.json"), join(modules, ".package-lock.json")].find(
    existsSync,
  );
  const known = lock ? (JSON.parse(readFileSync(lock, "utf8")).packages ?? {}) : {};
  const within = (name: string): string[] =>
    name.startsWith("@")
      ? readdirSync(join(modules, name)).map((inner) => `${name}/${inner}`)
      : [name];
  return readdirSync(modules)
    .flatMap(within)
    .map((name) => `node_modules/${name}`)
    .find((path) => !path.includes("/.") && !(path in known));
}

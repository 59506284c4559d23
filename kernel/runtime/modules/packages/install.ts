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
      throw new Error(`Cannot install ${name}: ${(error as Error).message}`, { cause: error });
    }
  }
}

/** What notebooks that were written for Deno, tslab or IJavascript expect to find. */
import { CELL_GLOBALS } from "../../compile";
import { isObject, noteModule } from "../../snapshot";
import type { Display } from "../display";
import type { Comms } from "../globals/comms";
import type { Host } from "../host";
import { createDeno } from "./deno";
import { createDenoJupyter } from "./deno-jupyter";
import { IJavascript } from "./ijavascript";

export { createTslab } from "./tslab";

/**
 * The globals that cells have and libraries do not, since a library that saw `Deno` would take
 * itself to be there. A variable of the same name hides one.
 */
export class CellGlobals {
  /** Compiled code reads and assigns them as properties of this. */
  readonly scope: object = Object.create(null);
  readonly ijavascript: IJavascript;

  readonly #createDeno: () => object;
  #deno: object | undefined;

  constructor(host: Host, display: Display, comms: Comms) {
    this.ijavascript = new IJavascript(display);
    this.#createDeno = () => createDeno(createDenoJupyter(host, display, comms));
    const global = globalThis;
    for (const name of CELL_GLOBALS) {
      Object.defineProperty(this.scope, name, {
        get: () => {
          if (Object.hasOwn(global, name)) return Reflect.get(global, name);
          host.machine.reachedHidden();
          const value = this.original(name);
          // History then saves whatever is taken from it as a path.
          if (isObject(value)) noteModule(name, "global", value);
          return value;
        },
        set: (value) => {
          if (Object.hasOwn(global, name) || this.original(name)) Reflect.set(global, name, value);
          else this.ijavascript.assign(name, value);
        },
      });
    }
  }

  /** The value of one of them, whether or not a variable hides it. */
  original(name: string): unknown {
    if (name === "Deno") return (this.#deno ??= this.#createDeno());
    if (name === "$$") return this.ijavascript.$$;
    return CELL_GLOBALS.has(name) ? this.ijavascript.read(name) : undefined;
  }
}

/** Which codec, if any, saves the instances of a prototype. */
import { isObject } from "../special-objects";
import { ownValue } from "../v8/natives";
import { polars } from "./polars";
import { sqlite } from "./sqlite";
import { tensorflow } from "./tensorflow";
import type { ClassCodec, NativeCodec, PackageCodecs, StateCodec } from "./types";

const BUILT_IN: PackageCodecs[] = [sqlite, polars, tensorflow];

const OFFERED = Symbol.for("timemachine.codec");

/** A built-in codec that is in use. */
export interface Active<C = NativeCodec | StateCodec> {
  /** As in `sqlite/DatabaseSync@1`. */
  id: string;
  codec: C;
  /** The exports of the modules that a new process must load before it can use the codec. */
  modules: unknown[];
}

/** The codecs of `TM.register`, and those that classes offer. */
class ClassCodecs {
  /** Whether a scan may have to call user code. */
  isInUse = false;
  readonly #byPrototype = new WeakMap<object, ClassCodec>();

  set(prototype: object, codec: ClassCodec): void {
    this.isInUse = true;
    this.#byPrototype.set(prototype, codec);
  }

  get(prototype: object): ClassCodec | undefined {
    return this.#byPrototype.get(prototype);
  }

  /** The codec that a class offers as its own static property. */
  offeredBy(type: object): ClassCodec | undefined {
    const offer = ownValue(type, OFFERED);
    if (!isObject(offer)) return undefined;
    const [save, load, version = 1] = ["save", "load", "version"].map((key) =>
      ownValue(offer, key),
    );
    if (typeof save !== "function" || typeof load !== "function") return undefined;
    return { type, version, save: save.bind(offer), load: load.bind(offer) };
  }
}

class BuiltInCodecs {
  readonly #byPrototype = new WeakMap<object, Active>();
  readonly #modules = new Map<PackageCodecs, unknown[]>();

  /** Call with each module as it is first seen. A `late` one was imported by a library, and not by a cell. */
  activate(url: string, exports: unknown, late: boolean): void {
    for (const codecs of BUILT_IN.filter(({ modules }) => modules.test(url))) {
      const prototypes = Object.entries(codecs.activate(exports as never, url));
      const modules = this.#modules.get(codecs) ?? [];
      this.#modules.set(codecs, modules);
      if (!late || modules.length === 0) modules.push(exports);
      for (const [name, prototype] of prototypes) {
        const id = `${codecs.name}/${name}@${codecs.version}`;
        if (prototype)
          this.#byPrototype.set(prototype, { id, codec: codecs.classes[name], modules });
      }
    }
  }

  get(prototype: object): Active | undefined {
    return this.#byPrototype.get(prototype);
  }

  /** The codec that a record names. Throws if this release does not have it. */
  named(id: string): NativeCodec | StateCodec {
    const [, name, type, version] = /^(.*)\/(.*)@(\d+)$/.exec(id) ?? [];
    const codecs = BUILT_IN.find(
      (found) => found.name === name && found.version === Number(version),
    );
    if (!codecs || !Object.hasOwn(codecs.classes, type))
      throw new Error(`it needs the codec ${id}, from a later release`);
    return codecs.classes[type];
  }

  keepsTablesOf(url: string): boolean {
    return BUILT_IN.some(({ modules, keepsTables }) => keepsTables && modules.test(url));
  }
}

export const classCodecs = new ClassCodecs();
export const packageCodecs = new BuiltInCodecs();

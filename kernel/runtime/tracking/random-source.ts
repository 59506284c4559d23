import { UNLOADED } from "../../snapshot";

/** The name under which history knows a function that code has put in the place of `Math.random`. */
export const RANDOM = "Math.random";

const math = Math;

/**
 * `Math.random` as a variable, which exists while it is not JavaScript's own. Seeding it is how an
 * experiment is made repeatable.
 */
export class RandomSource {
  readonly #original = math.random;
  #deferred: unknown;

  /** Undefined while it is JavaScript's own. */
  read(): unknown {
    const value: unknown = Reflect.getOwnPropertyDescriptor(math, "random")?.value;
    if (value === this.#original) return undefined;
    return value !== undefined && value === this.#deferred ? UNLOADED : value;
  }

  set(value: unknown): boolean {
    return Reflect.defineProperty(math, "random", { value });
  }

  /** Has the first call load it. */
  defer(load: () => unknown): void {
    const loadAndCall = (): unknown => {
      const loaded = load() as () => number;
      if (math.random === loadAndCall) this.set(loaded);
      return loaded();
    };
    this.set((this.#deferred = loadAndCall));
  }

  remove(): void {
    this.set(this.#original);
  }
}

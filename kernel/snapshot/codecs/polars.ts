/** nodejs-polars. Its frames, series and expressions are closures around native objects, which can write themselves out. */
import { createRequire } from "node:module";
import type { NativeCodec, PackageCodecs } from "./types";

interface Native {
  serialize(format: string): Buffer;
}

type NativeClass = { prototype: object; deserialize(bytes: Buffer, format: string): object };

const CLASSES = ["JsDataFrame", "JsSeries", "JsLazyFrame", "JsExpr"];
const FORMAT = "bincode";

/** The methods that change their object though they return something. */
const MUTATORS = /InPlace|Mut$/;

/** The native classes by name, once the package has loaded. */
const types = new Map<string, NativeClass>();

/** How often each native object has been changed. Writing a large frame out at every cell would be slow. */
const changes = new WeakMap<object, number>();

function countChanges(prototype: object): void {
  const counting = (original: Function, name: string): Function =>
    function (this: object, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(original, this, args);
      if (result === undefined || MUTATORS.test(name))
        changes.set(this, (changes.get(this) ?? 0) + 1);
      return result;
    };
  for (const [name, { value, set }] of Object.entries(
    Object.getOwnPropertyDescriptors(prototype),
  )) {
    if (set) Object.defineProperty(prototype, name, { set: counting(set, name) as () => void });
    else if (typeof value === "function" && name !== "constructor")
      Object.defineProperty(prototype, name, { value: counting(value, name) });
  }
}

function codecFor(name: string): NativeCodec {
  return {
    stamp: (native: Native) => String(changes.get(native) ?? 0),
    // A copy, since the bytes that native code hands over are its own.
    save: (native: Native) => ({ data: Buffer.from(native.serialize(FORMAT)) }),
    load: (bytes: Buffer) => types.get(name)!.deserialize(bytes, FORMAT),
  };
}

export const polars: PackageCodecs = {
  name: "polars",
  version: 1,
  modules: /\/node_modules\/nodejs-polars\/bin\//,
  classes: Object.fromEntries(CLASSES.map((name) => [name, codecFor(name)])),
  activate(_exports, url) {
    const binding = createRequire(url.replace(/(?<=\/nodejs-polars\/bin\/).*/, "index.js"))(
      "./native-polars.js",
    ) as Record<string, NativeClass>;
    for (const name of CLASSES) {
      if (types.get(name) === binding[name] || typeof binding[name]?.deserialize !== "function")
        continue;
      types.set(name, binding[name]);
      if (name === "JsDataFrame" || name === "JsSeries") countChanges(binding[name].prototype);
    }
    return Object.fromEntries([...types].map(([name, { prototype }]) => [name, prototype]));
  },
};

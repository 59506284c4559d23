import { types } from "node:util";
import type { KindName } from "../format/shape";
import { array, arrayInfo } from "./array";
import { buffer, text, view, viewInfo } from "./binary";
import { bound, classKind, closure, member } from "./code";
import * as data from "./data";
import type { Kind } from "./kind";
import { outcomeOf, promise } from "./promise";
import { wasm } from "../wasm/kind";

/** The other kinds have no contents to read: they say where a value is, or how to make it. */
export type ContentKind = Exclude<KindName, "library" | "custom" | "external" | "opaque">;

const { object, error, date, regexp, map, set, weakmap, weakset, weakref, boxed, builtin } = data;

export const KINDS = {
  ...{ object, array, error, date, regexp, map, set, weakmap, weakset, weakref, boxed, builtin },
  ...{ buffer, view, text, symbol: data.symbol, proxy: data.proxy, box: data.box },
  ...{ function: closure, class: classKind, member, bound, promise, wasm },
} as Record<ContentKind, Kind<unknown>>;

/** What an object is by its internal slots, whatever its prototype says. Undefined for a live resource. */
export function kindOf(value: object): [kind: ContentKind, info?: unknown] | undefined {
  if (Array.isArray(value)) return ["array", arrayInfo(value)];
  if (ArrayBuffer.isView(value)) return ["view", viewInfo(value)];
  if (types.isDate(value)) return ["date"];
  if (types.isMap(value)) return ["map"];
  if (types.isSet(value)) return ["set"];
  if (types.isAnyArrayBuffer(value))
    return ["buffer", types.isArrayBuffer(value) ? undefined : "shared"];
  if (types.isNativeError(value)) return ["error"];
  if (types.isRegExp(value)) return ["regexp"];
  if (types.isBoxedPrimitive(value)) return ["boxed", data.boxedInfo(value)];
  if (types.isWeakMap(value)) return ["weakmap"];
  if (types.isWeakSet(value)) return ["weakset"];
  if (types.isPromise(value)) return outcomeOf(value) && ["promise"];
  const live = [types.isGeneratorObject, types.isExternal, types.isModuleNamespaceObject];
  return live.some((test) => test(value)) ? undefined : ["object", data.objectInfo(value)];
}

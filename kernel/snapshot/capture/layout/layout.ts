/** Decides how one value is saved. This is the slow, general way; `Encoder` avoids it where it can. */
import { types } from "node:util";
import { isContext } from "node:vm";
import { saveWithClassCodec, saveWithNativeCodec } from "../../codecs/save";
import {
  ACCESSOR,
  makeShape,
  MOST_LISTED,
  ORDINARY,
  type ShapeData,
  STACK,
} from "../../format/shape";
import { CapturedVariable } from "../../functions/captured-variables";
import { sourceOf } from "../../functions/closures";
import {
  type CellClass,
  cellClasses,
  cellMembers,
  classesWithPrivates,
} from "../../functions/compiler-hooks";
import { type ContentKind, kindOf, KINDS } from "../../kinds";
import type { ArrayInfo } from "../../kinds/array";
import { readOwnBytes } from "../../kinds/binary";
import { isWeakRef } from "../../kinds/data";
import { PLATFORM_CLASSES } from "../../kinds/platform-classes";
import { readProperty } from "../../kinds/properties";
import { claim, type Place, places, sightings } from "../../libraries/addresses";
import { placeInPool } from "../../module-state/keyed-stores";
import { noteCounters } from "../../module-state/counters";
import { noteSymbolTables } from "../../module-state/symbol-notes";
import { originOf } from "../../libraries/origins";
import { constructorOf, type PrototypeInfo, prototypeInfoOf } from "../../libraries/prototype-info";
import { referenceTo } from "../../libraries/references";
import { locateGlobal, placeOf, placeOfConstant } from "../../libraries/search";
import { findPrivateMethod } from "../../private-state/private-members";
import { privateStateOf } from "../../private-state/private-state";
import { imperfectionOf, isStandIn } from "../../restore/stand-ins";
import { snapshotHost } from "../../snapshot-host";
import { isWasmObject, ownValue, rawText } from "../../v8/natives";
import { whyUnsound } from "../../wasm/kind";
import { type Part, wasmParts } from "../../wasm/parts";
import type { Layout, LayoutOptions } from "./types";
import { bare, literal, opaque, reference, symbolLayout } from "./references";

export type { Layout, LayoutOptions };
export { opaque };

const EXCLUDED = "it holds an object that TM.dontSave left out";

export class Layouts {
  #branded: CellClass[] | undefined;
  readonly #options: LayoutOptions;

  constructor(options: LayoutOptions) {
    this.#options = options;
  }

  of(value: unknown): Layout {
    if (typeof value === "string") return bare({ kind: "text" });
    const { externals, isExcluded } = this.#options;
    if (isStandIn(value))
      return opaque(value as object, { name: "Lost", reason: imperfectionOf(value)!.flaw });
    const isCode = typeof value !== "object" || cellMembers.has(value!);
    if (externals && isCode) return literal({ kind: "external" }, [externals.push(value) - 1]);
    if (typeof value === "symbol") return symbolLayout(value);
    const object = value as object;
    if (isExcluded?.(object)) return opaque(object, { name: "left out", reason: EXCLUDED });
    const member = cellMembers.get(object);
    if (member)
      return this.#full(object, {
        kind: "member",
        info: member.index === 0 ? "prototype" : undefined,
      });
    const place = placeOf(object);
    if (place && !place.isData) return reference(object, place);
    if (CapturedVariable.is(object))
      return bare({ kind: "box", anchor: place && referenceTo(object, place) });
    if (types.isProxy(object)) return bare({ kind: "proxy", name: "Proxy" });
    if (isWasmObject(object))
      return opaque(object, {
        name: "Object",
        reason: "it holds a struct or an array of WebAssembly's, which cannot be read",
      });
    const part =
      wasmParts.of(object) ??
      (types.isArrayBuffer(object) ? wasmParts.ofBuffer(object) : undefined);
    if (part && !place) return wasmLayout(object, part);
    if (part) return reference(object, place!);
    return typeof object === "function" ? this.#ofFunction(object) : this.#ofObject(object, place);
  }

  #ofFunction(fn: object): Layout {
    const source = sourceOf(fn);

    if (source) {
      const { header, text } = source;
      return this.#callable(fn, {
        kind: cellClasses.has(fn) ? "class" : "function",
        doubt: cannotBeMadeAgain(header.obstacle),
        foreign: snapshotHost.reachesHost(text) || undefined,
      });
    }
    if (/^(async\s+)?\*?\s*#/.test(rawText(fn)) && findPrivateMethod(fn)) return this.of(fn);
    const origin = originOf(fn);
    const name = ownValue(fn, "name");
    const called = typeof name === "string" && name ? ` (${name.slice(0, 80)})` : "";
    switch (origin.type) {
      case "library":
        return reference(fn, origin.place);
      case "bound":
        return this.#callable(fn, { kind: "bound", name: "Function" });
      case "source":
        return this.#callable(fn, {
          kind: "function",
          info: origin.header,
          doubt: cannotBeMadeAgain(origin.header.obstacle),
          foreign: true,
        });
      case "class":
        return opaque(fn, {
          name: "class",
          doubt: `it needs a class${called} that its library does not expose`,
        });
      case "closure":
        return opaque(fn, {
          name: "function",
          reason: `it holds a function${called} whose state is hidden in a library or in native code`,
        });
    }
  }

  /** A constructor may return a function, which then has the private state of an instance. */
  #callable(fn: object, data: ShapeData & { kind: ContentKind }): Layout {
    const prototype = Reflect.getPrototypeOf(fn);
    const isInstance =
      typeof prototype === "object" &&
      prototype !== null &&
      !types.isProxy(prototype) &&
      places.get(prototype)?.root.how !== "intrinsic";
    return this.#full(fn, data, isInstance ? prototypeInfoOf(fn) : undefined);
  }

  #ofObject(object: object, place: Place | undefined): Layout {
    const found = kindOf(object);
    const type = found?.[0] === "object" ? constructorOf(object) : undefined;
    if (type && !sourceOf(type) && originOf(type).type !== "source") {
      const home = placeOf(object);
      return home
        ? reference(object, home)
        : opaque(object, {
            name: "prototype",
            doubt: this.of(type).shape.doubt ?? "it needs a class that its library does not expose",
          });
    }
    const isOfCopiedClass = type !== undefined && !sourceOf(type);
    if (isOfCopiedClass && /^class\b/.test(rawText(type)))
      return this.#full(object, { kind: "member", info: "prototype", foreign: true });
    const inherited = prototypeInfoOf(object);
    const { name, codec, builtin } = inherited;
    if (codec && !type) return this.#custom(object, name, codec);
    const isLive =
      !type && (inherited.isLive || PLATFORM_CLASSES.get(builtin ?? "")?.isLive?.(object as never));
    if (!found || isLive) {
      const home = place ?? locateGlobal(object, name.toLowerCase());
      if (home) return reference(object, home);
      return opaque(object, {
        name,
        reason: `it holds a live ${name === "Object" ? "resource" : name}, which cannot be copied`,
      });
    }
    const [kind, info] = builtin && !type ? ["builtin" as const, builtin] : found;
    const isRef = kind === "object" && inherited.mayBeWeakRef && isWeakRef(object);
    const home = place ?? placeInPool(object, inherited.stores) ?? placeOfConstant(object);
    // A view cannot be given another buffer, so the library's own is written into.
    if (home && ArrayBuffer.isView(object) && !places.has(object.buffer))
      claim(object.buffer, { root: home.root, parent: home, step: ["buffer", ""], isData: true });
    const anchor = home && referenceTo(object, home);
    const reason = isContext(object)
      ? "it holds a vm context, whose declarations cannot be seen"
      : inherited.reason;
    return this.#full(
      object,
      {
        kind: isRef ? "weakref" : kind,
        name,
        info,
        anchor,
        reason,
        foreign: isOfCopiedClass || undefined,
      },
      type ? undefined : inherited,
    );
  }

  #full(
    object: object,
    data: ShapeData & { kind: ContentKind },
    inherited?: PrototypeInfo,
  ): Layout {
    const kind = KINDS[data.kind];
    const proto = Reflect.getPrototypeOf(object);
    const isIrregular =
      data.kind === "array" && (data.info as ArrayInfo | undefined)?.attributes === null;
    const own = isIrregular
      ? Reflect.ownKeys(object).filter((key) => key !== "length")
      : (kind.keys ?? Reflect.ownKeys)(object);
    const properties = own.map((key) => readProperty(object, key));
    const isListed =
      own.length <= MOST_LISTED &&
      properties.every(
        ({ key, attributes }) => typeof key === "string" && !(attributes & (ACCESSOR | STACK)),
      );
    const attributes = properties.map((property) => property.attributes);
    const vaults = privateStateOf(
      object,
      inherited,
      (this.#branded ??= classesWithPrivates()),
      !this.#options.ownBytesOnly,
    );
    const shape = makeShape({
      ...data,
      proto: proto !== kind.prototype!(data.info) || undefined,
      closed: !Reflect.isExtensible(object) || undefined,
      keys: isListed ? (own as string[]) : undefined,
      attributes:
        isListed && attributes.some((flags) => flags !== ORDINARY) ? attributes : undefined,
      vaults: vaults.length > 0 || undefined,
    });
    if (inherited) noteSymbolTables(shape, inherited.symbolTables);
    if (inherited) noteCounters(shape, inherited.counters);
    const read = this.#options.ownBytesOnly && data.kind === "view" ? readOwnBytes : kind.read;
    return { shape, slots: read, proto, properties, vaults };
  }

  #custom(object: object, name: string, codec: NonNullable<PrototypeInfo["codec"]>): Layout {
    const { nest } = this.#options;
    const { shape, slots, attachment } =
      "id" in codec
        ? saveWithNativeCodec(object, name, codec, nest)
        : saveWithClassCodec(object, name, codec, nest);
    return literal(shape, slots, attachment);
  }
}

function wasmLayout(object: object, part: Part): Layout {
  const name =
    part.type === "function" || part.type === "element" ? "function" : `WebAssembly ${part.type}`;
  const reason = whyUnsound(object, part, (value) => places.has(value) || sightings.has(value));
  return reason
    ? opaque(object, { name, reason })
    : bare({ kind: "wasm", name, info: part.type, foreign: true });
}

function cannotBeMadeAgain(obstacle: string | undefined): string | undefined {
  return obstacle && `it holds a function that cannot be made again: ${obstacle}`;
}

/** Decides how one value is saved. This is the slow, general way; `Encoder` avoids it where it can. */
import { types } from "node:util";
import type { Property } from "../format/record";
import { ACCESSOR, makeShape, ORDINARY, type Shape, type ShapeData, STACK } from "../format/shape";
import type { Value } from "../format/value";
import type { Place } from "../libraries/addresses";
import { CapturedVariable, unmarkVariables } from "../functions/captured-variables";
import { findPrivateMethod } from "../private-state/private-members";
import { PLATFORM_CLASSES } from "../kinds/platform-classes";
import { sourceOf } from "../functions/closures";
import { ownValue, rawText } from "../v8/natives";
import {
  type CellClass,
  cellClasses,
  cellMembers,
  cellSymbols,
  classesWithPrivates,
} from "../functions/compiler-hooks";
import { type ContentKind, kindOf, KINDS } from "../kinds";
import type { ArrayInfo } from "../kinds/array";
import { readOwnBytes } from "../kinds/binary";
import { isWeakRef } from "../kinds/data";
import type { Sink } from "../kinds/kind";
import { locateGlobal, locateSymbol, placeOf } from "../libraries/search";
import { labelOf, referenceTo, sourcesAt } from "../libraries/references";
import { snapshotHost } from "../snapshot-host";
import {
  type Codec,
  constructorOf,
  type PrototypeInfo,
  prototypeInfoOf,
} from "../libraries/prototype-info";
import { imperfectionOf, isStandIn } from "../restore/stand-ins";
import { isObject, uniqueToken } from "../special-objects";
import { originOf } from "../libraries/origins";
import { readProperty } from "../kinds/properties";
import { noteRegistries } from "../libraries/weak-tables";
import { type PrivateState, privateStateOf } from "../private-state/private-state";

export interface Layout {
  shape: Shape;
  slots(value: never, out: Sink, info: unknown): void;
  proto?: object | null;
  properties?: Property[];
  vaults?: PrivateState[];
}

export interface LayoutOptions {
  isExcluded?(value: object): boolean;
  /** For a hash alone: a view counts as the bytes that it shows. */
  ownBytesOnly?: boolean;
  /** Given for what a codec saved: code goes here, and the record holds just its index. */
  externals?: unknown[];
  /** Stores what a codec saved as a value of its own. */
  nest(saved: unknown, externals: unknown[]): Value;
}

export const EXCLUDED = "it holds an object that TM.dontSave left out";

/** An object with more keys than this is a dictionary, whose keys are data. */
const MOST_LISTED = 64;

const tokens = new WeakMap<object, string>();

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
    if (CapturedVariable.is(object)) return bare({ kind: "box" });
    const member = cellMembers.get(object);
    if (member)
      return this.#full(object, {
        kind: "member",
        info: member.index === 0 ? "prototype" : undefined,
      });
    const place = placeOf(object);
    if (place && !place.isData) return reference(object, place);
    if (types.isProxy(object)) return bare({ kind: "proxy", name: "Proxy" });
    return typeof object === "function" ? this.#ofFunction(object) : this.#ofObject(object, place);
  }

  #ofFunction(fn: object): Layout {
    const source = sourceOf(fn);

    if (source) {
      const { header, text } = source;
      const doubt =
        header.obstacle && `it holds a function that cannot be made again: ${header.obstacle}`;
      return this.#full(fn, {
        kind: cellClasses.has(fn) ? "class" : "function",
        doubt,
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
        return this.#full(fn, { kind: "bound", name: "Function" });
      case "source":
        return this.#full(fn, { kind: "function", info: origin.header, foreign: true });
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
    const anchor = place && referenceTo(object, place);
    return this.#full(
      object,
      { kind: isRef ? "weakref" : kind, name, info, anchor },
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
    const vaults = privateStateOf(object, inherited, (this.#branded ??= classesWithPrivates()));
    const shape = makeShape({
      ...data,
      proto: proto !== kind.prototype!(data.info) || undefined,
      closed: !Reflect.isExtensible(object) || undefined,
      keys: isListed ? (own as string[]) : undefined,
      attributes:
        isListed && attributes.some((flags) => flags !== ORDINARY) ? attributes : undefined,
      vaults: vaults.length > 0 || undefined,
    });
    if (inherited) noteRegistries(shape, inherited.registries);
    const read = this.#options.ownBytesOnly && data.kind === "view" ? readOwnBytes : kind.read;
    return { shape, slots: read, proto, properties, vaults };
  }

  /** Slots: what was saved if it is a primitive, the hash of its value if not, the codec, and the code that it refers to. */
  #custom(object: object, name: string, { type, save, load }: Codec): Layout {
    unmarkVariables();
    const saved = snapshotHost.userCode(() => save(object));
    if (!isObject(saved))
      return literal({ kind: "custom", name, foreign: true }, [saved, undefined, type, save, load]);
    const externals: unknown[] = [];
    const { chunk, summary } = this.#options.nest(saved, externals);
    const { reason, doubt } = summary;
    const { shape, slots } = literal({ kind: "custom", name, foreign: true, reason, doubt }, [
      undefined,
      chunk.hash,
      type,
      save,
      load,
      ...externals,
    ]);
    return {
      shape,
      slots(value, out, info) {
        slots(value, out, info);
        out.attach({ chunks: [chunk], bytes: summary.bytes });
      },
    };
  }
}

function bare(data: ShapeData & { kind: ContentKind }): Layout {
  return { shape: makeShape(data), slots: KINDS[data.kind].read };
}

function literal(data: ShapeData, values: unknown[]): Layout {
  return { shape: makeShape(data), slots: (_, out) => values.forEach((value) => out.value(value)) };
}

/** Its one slot tells it from every other such object, so that replacing it counts as a change. */
export function opaque(object: object, data: Pick<ShapeData, "name" | "reason" | "doubt">): Layout {
  if (!tokens.has(object)) tokens.set(object, uniqueToken());
  return literal({ kind: "opaque", ...data, foreign: true }, [tokens.get(object)]);
}

function reference(value: unknown, place: Place): Layout {
  const info = referenceTo(value, place);
  const name =
    typeof value === "object" ? (place.step === undefined ? "module" : "Object") : typeof value;
  // `eval`, `Function` and the global object lead to everything.
  const isHarmless =
    info.how === "intrinsic" &&
    !(/^(eval|globalThis|Function)$/.test(info.root) && info.path.length === 0);
  const sources = sourcesAt(place);
  return {
    shape: makeShape({ kind: "library", name, info, foreign: !isHarmless || undefined }),
    slots(_, out) {
      out.value(labelOf(info).slice(0, 100));
      // All of a module's exports share the chunk, so it adds to the size of none.
      if (sources) out.attach({ chunks: [sources], bytes: 0 });
    },
  };
}

function symbolLayout(symbol: symbol): Layout {
  if (Symbol.keyFor(symbol) !== undefined || cellSymbols.has(symbol))
    return bare({ kind: "symbol" });
  const place = placeOf(symbol) ?? locateSymbol(symbol);
  if (place) return reference(symbol, place);
  return bare({
    kind: "symbol",
    doubt: `it holds a library's own ${String(symbol)}`,
  });
}

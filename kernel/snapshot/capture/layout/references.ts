/** The layouts of values that are not copied: what has an address in a library, and what cannot be saved. */
import type { Attachment } from "../../format/records";
import { makeShape, type ShapeData } from "../../format/shape";
import { cellSymbols } from "../../functions/compiler-hooks";
import { type ContentKind, KINDS } from "../../kinds";
import { isInternal, type Place } from "../../libraries/addresses";
import { moduleStateOf } from "../../module-state/variables";
import { labelOf, referenceTo, sourcesAt } from "../../libraries/references";
import { locateSymbol, placeOf } from "../../libraries/search";
import { isPrototypeStep } from "../../libraries/survey";
import { addedMembersOf } from "../../module-state/added-members";
import { isObject, uniqueToken } from "../../special-objects";
import { SHARED_MEMORY } from "../../wasm/kind";
import { wasmParts } from "../../wasm/parts";
import type { Layout } from "./types";

const tokens = new WeakMap<object, string>();

/** References that lead to no state, and so never change. */
const settled = new WeakMap<object, Layout>();

/** For a kind with slots alone. */
export function bare(data: ShapeData & { kind: ContentKind }): Layout {
  return { shape: makeShape(data), slots: KINDS[data.kind].read };
}

/** A record with just these slots. */
export function literal(data: ShapeData, values: unknown[], attachment?: Attachment): Layout {
  return {
    shape: makeShape(data),
    slots(_, out) {
      for (const value of values) out.value(value);
      if (attachment) out.attach(attachment);
    },
  };
}

/** Its one slot tells it from every other such object, so that replacing it counts as a change. */
export function opaque(object: object, data: Pick<ShapeData, "name" | "reason" | "doubt">): Layout {
  if (!tokens.has(object)) tokens.set(object, uniqueToken());
  return literal({ kind: "opaque", ...data, foreign: true }, [tokens.get(object)]);
}

/** Slots: a label, then the state of its module that it leads to. */
export function reference(value: unknown, place: Place): Layout {
  const known = settled.get(value as object);
  if (known) return known;
  const address = referenceTo(value, place);
  const { values, caveat, canChange } = isObject(value)
    ? moduleStateOf(value, place)
    : { values: [] as unknown[] };
  const isPrototype =
    typeof value === "object" && isPrototypeStep(place.step) && address.root.startsWith("file:");
  const added = isPrototype ? addedMembersOf(value!) : undefined;
  if (added) values.push(added);
  const info = {
    ...address,
    hasState: values.length > 0 || undefined,
    hasAddedMembers: added && true,
  };
  const name =
    typeof value === "object" ? (place.step === undefined ? "module" : "Object") : typeof value;
  // `eval`, `Function` and the global object lead to everything.
  const isHarmless =
    info.how === "intrinsic" &&
    !(/^(eval|globalThis|Function)$/.test(info.root) && info.path.length === 0);
  const reason =
    isInternal(info.path) && wasmParts.leadsToMemory(value as object) ? SHARED_MEMORY : undefined;
  const sources = sourcesAt(place);
  const layout = literal(
    { kind: "library", name, info, reason, caveat, foreign: !isHarmless || undefined },
    [labelOf(info).slice(0, 100), ...values],
    // All of a module's exports share the chunk, so it adds to the size of none.
    sources && { chunks: [sources], bytes: 0 },
  );
  if (isObject(value) && !canChange && !isPrototype && !sources) settled.set(value, layout);
  return layout;
}

export function symbolLayout(symbol: symbol): Layout {
  if (Symbol.keyFor(symbol) !== undefined || cellSymbols.has(symbol))
    return bare({ kind: "symbol" });
  const place = placeOf(symbol) ?? locateSymbol(symbol);
  if (place) return reference(symbol, place);
  return bare({
    kind: "symbol",
    doubt: `it holds a library's own ${String(symbol)}`,
  });
}

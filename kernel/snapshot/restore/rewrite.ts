/** Makes a live object match its record. */
import type { Decoded } from "../format/record";
import type { Shape } from "../format/shape";
import { type ContentKind, KINDS } from "../kinds";
import { type ArrayInfo, elementsAsProperties, isAssignable, lockElements } from "../kinds/array";
import type { Kind, Sink } from "../kinds/kind";
import { canWriteProperties, writeProperties } from "../kinds/properties";
import { leaveOtherTables, writePrivateState } from "../private-state/private-state";

/** The keys to manage and what they are to become. An array that assignment cannot set has its elements among them. */
function planProperties(
  object: object,
  shape: Shape,
  kind: Kind<unknown>,
  { slots, properties }: Decoded,
) {
  if (shape.kind !== "array" || isAssignable(object as unknown[])) {
    return { current: (kind.keys ?? Reflect.ownKeys)(object), wanted: properties, slotsToo: true };
  }
  const wanted = [
    ...elementsAsProperties(slots, shape.info as ArrayInfo | undefined),
    ...properties,
  ];
  return { current: Reflect.ownKeys(object), wanted, slotsToo: false };
}

function prototypeFor(shape: Shape, kind: Kind<unknown>, { proto }: Decoded): object | null {
  // A prototype that is lost reads as undefined.
  return shape.proto && proto !== undefined
    ? (proto as object | null)
    : kind.prototype!(shape.info);
}

/** Whether `writeObject` can do it. It cannot undo a freeze, say, or give a closure other constants. */
export function canWrite(value: unknown, shape: Shape, record: Decoded): boolean {
  const kind = KINDS[shape.kind as ContentKind];
  if (!(kind.fits ?? hasSlots(kind))(value, record.slots, shape)) return false;
  if (shape.bare) return true;
  const object = value as object;
  if (!Reflect.isExtensible(object)) {
    if (!shape.closed || Reflect.getPrototypeOf(object) !== prototypeFor(shape, kind, record))
      return false;
  }
  const { current, wanted } = planProperties(object, shape, kind, record);
  return canWriteProperties(object, current, wanted);
}

function hasSlots(kind: Kind<unknown>): NonNullable<Kind<unknown>["fits"]> {
  return (value, slots, { info }) => {
    const now: unknown[] = [];
    const add = (slot: unknown): void => void now.push(slot);
    const sink: Sink = {
      value: add,
      inline: add,
      gap: add,
      bytes: add,
      attach: add,
      pulse: () => undefined,
    };
    kind.read(value, sink, info);
    return now.length === slots.length && now.every((slot, at) => Object.is(slot, slots[at]));
  };
}

export function writeObject(value: unknown, shape: Shape, record: Decoded): void {
  const kind = KINDS[shape.kind as ContentKind];
  if (shape.bare) return kind.write?.(value, record.slots, shape);
  const object = value as object;
  const { current, wanted, slotsToo } = planProperties(object, shape, kind, record);
  if (slotsToo) kind.write?.(object, record.slots, shape);
  writeProperties(object, current, wanted);
  const prototype = prototypeFor(shape, kind, record);
  if (Reflect.getPrototypeOf(object) !== prototype && !Reflect.setPrototypeOf(object, prototype)) {
    throw new PrototypeCycle();
  }
  leaveOtherTables(object, record.vaults);
  for (const state of record.vaults) writePrivateState(object, state);
  if (shape.kind === "array" && shape.info && slotsToo) {
    lockElements(
      object as unknown[],
      shape.info as ArrayInfo,
      shape.closed === true && wanted.length === 0,
    );
  }
  if (shape.closed) Reflect.preventExtensions(object);
}

/** Two objects have swapped places in a chain of prototypes, and the other must be written first. */
export class PrototypeCycle extends Error {
  constructor() {
    super("its prototypes form a cycle");
  }
}

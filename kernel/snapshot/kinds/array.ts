import { Gap } from "../format/bytes/tags";
import type { Property } from "../format/record";
import { CONFIGURABLE, ENUMERABLE, ORDINARY, WRITABLE } from "../format/shape";
import { natives } from "../v8/natives";
import { namedKeys } from "../v8/inspector";
import { isIndex, readProperty } from "./properties";
import { always, type Kind } from "./kind";

/** Absent for an ordinary array. */
export interface ArrayInfo {
  /** What all the elements have. Null if they differ, and are saved as properties. */
  attributes: number | null;
  fixedLength?: true;
}

/** Above this, listing every index to find the other keys costs more than asking the inspector. */
const LISTABLE = 500;
const PULSE_EVERY = 65_536;

/** A list of each common hidden class. Another of that class has no keys but its elements either. */
const UNADORNED: object[] = [
  ...[0, 0.5, null].flatMap((element) => [
    Array.of(element),
    Object.assign(new Array(1), [element]),
  ]),
  ...[Float64Array, Float32Array, Int32Array, Uint32Array, Uint8Array].map((Type) => new Type()),
];

/** The keys of an array or a typed array, but for its elements and an array's length. */
export function keysBesideElements(list: object, length: number): (string | symbol)[] {
  const { sameMap } = natives();
  if (UNADORNED.some((plain) => sameMap(list, plain))) return [];
  const keys =
    length > LISTABLE
      ? [...namedKeys(list), ...Object.getOwnPropertySymbols(list)]
      : Reflect.ownKeys(list).filter((key) => !isIndex(key));
  return Array.isArray(list) ? keys.filter((key) => key !== "length") : keys;
}

// Code that has seen just a few kinds of array converts them all to the most general one, which
// would slow the user's arrays of numbers down for good. A load that has seen many leaves them alone.
const elementAt = (list: ArrayLike<unknown>, index: number): unknown => list[index];
const MANY = [[0], [0.5], [{}], "a", new Uint8Array(1), new Float64Array(1), { 0: 0, length: 1 }];
let isWarm = false;

export function arrayInfo(array: unknown[]): ArrayInfo | undefined {
  let attributes: number | null = ORDINARY;
  if (natives().isSparse(array)) {
    const all = new Set(
      Reflect.ownKeys(array)
        .filter(isIndex)
        .map((key) => readProperty(array, key).attributes),
    );
    const [only = ORDINARY] = all;
    attributes = all.size > 1 || only > ORDINARY ? null : only;
  } else if (!Reflect.isExtensible(array)) {
    let first = 0;
    while (first < array.length && !Object.hasOwn(array, first)) first++;
    if (first < array.length) attributes = readProperty(array, String(first)).attributes;
  }
  const fixedLength = Reflect.getOwnPropertyDescriptor(array, "length")!.writable
    ? undefined
    : true;
  return attributes === ORDINARY && !fixedLength ? undefined : { attributes, fixedLength };
}

/** Slots: the length, then the elements, with a gap for each run of holes before an element. */
export const array: Kind<unknown[]> = {
  prototype: () => Array.prototype,
  keys: (value) => keysBesideElements(value, value.length),
  read(value, out, info) {
    const { length } = value;
    out.value(length);
    if ((info as ArrayInfo | undefined)?.attributes === null) return;
    for (let round = 0; !isWarm; isWarm = ++round === 50)
      for (const list of MANY) elementAt(list, 0);
    const indices = natives().isSparse(value)
      ? Reflect.ownKeys(value).filter(isIndex).map(Number)
      : undefined;
    let isRepeating = !indices && length > LISTABLE;
    for (let at = 0, next = 0, end = indices?.length ?? length; at < end; at++) {
      const index = indices ? indices[at] : at;
      if (at % PULSE_EVERY === PULSE_EVERY - 1) out.pulse();
      const element = elementAt(value, index);
      if (element === undefined && !Object.hasOwn(value, index)) continue;
      if (index > next) out.gap(index - next);
      out.value(element);
      if (isRepeating && typeof element === "object") {
        const repeated = out.sameAsBefore?.(value, index + 1) ?? 0;
        isRepeating = repeated > 0;
        at += repeated;
      }
      next = (indices ? index : at) + 1;
    }
  },
  create: () => [],
  fits: always,
  write(value, slots) {
    let index = 0;
    for (let at = 1; at < slots.length; at++) {
      const slot = slots[at];
      if (Gap.is(slot)) clear(value, index, (index += slot.length));
      else value[index++] = slot;
    }
    if (value.length > index) value.length = index;
    value.length = slots[0] as number;
  },
};

function clear(value: unknown[], from: number, to: number): void {
  for (let index = from; index < Math.min(to, value.length); index++)
    Reflect.deleteProperty(value, index);
}

/** Whether plain assignment can set every element. */
export function isAssignable(value: unknown[]): boolean {
  return Reflect.isExtensible(value) && !natives().isSparse(value) && !arrayInfo(value);
}

/** The elements and the length as properties, for an array that assignment cannot set. */
export function elementsAsProperties(
  [length, ...slots]: unknown[],
  info: ArrayInfo | undefined,
): Property[] {
  const attributes = info?.attributes ?? ORDINARY;
  const properties: Property[] = [];
  let index = 0;
  for (const value of slots) {
    if (Gap.is(value)) index += value.length;
    else properties.push({ key: String(index++), attributes, value });
  }
  return [
    ...properties,
    { key: "length", attributes: info?.fixedLength ? 0 : WRITABLE, value: length },
  ];
}

/** Gives assigned elements their attributes. Freezing or sealing keeps the array fast, where it says the same. */
export function lockElements(
  value: unknown[],
  { attributes, fixedLength }: ArrayInfo,
  isWhole: boolean,
): void {
  if (isWhole && attributes === ENUMERABLE && fixedLength) Object.freeze(value);
  else if (isWhole && attributes === (ENUMERABLE | WRITABLE)) Object.seal(value);
  else if (attributes !== null && attributes !== ORDINARY) {
    const descriptor = {
      writable: (attributes & WRITABLE) !== 0,
      enumerable: (attributes & ENUMERABLE) !== 0,
      configurable: (attributes & CONFIGURABLE) !== 0,
    };
    for (const key of Reflect.ownKeys(value).filter(isIndex))
      Reflect.defineProperty(value, key, descriptor);
  }
  if (fixedLength) Reflect.defineProperty(value, "length", { writable: false });
}

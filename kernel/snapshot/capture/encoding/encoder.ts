import { types } from "node:util";
import type { RecordsBuilder } from "../../format/builder";
import { Tag } from "../../format/bytes/tags";
import { SHORT, type Writer } from "../../format/bytes/writer";
import type { Attachment } from "../../format/records";
import { ACCESSOR, sameShape, type Shape } from "../../format/shape";
import { isWasmObject, natives } from "../../v8/natives";
import type { Sink } from "../../kinds/kind";
import { type Layout, type LayoutOptions, Layouts, opaque } from "../layout/layout";
import { snapshotHost } from "../../snapshot-host";
import { fieldCodeFor } from "../../kinds/shape-code";
import { specialObjects } from "../../special-objects";
import { type NumberWriter, numberWriterFor } from "../../kinds/numbers";
import { type Exemplar, Exemplars } from "./exemplars";

/** Thrown by a pulse to stop a scan or a restore. Nothing on the way catches it. */
export class Stopped extends Error {}

const WORTH_COMPILING = 500;

/** Runs work that may call a codec, which an interrupt can then cut off. `work` must leave nothing to a `finally`. */
export function breakable(work: () => void): void {
  if (!snapshotHost.breakable(work)) throw new Stopped("interrupted");
}

export interface Ids {
  idOf(value: unknown): number;
  /** The ids of as many elements, from `from` on, as are the objects that the old record had next. */
  expectedRun(list: readonly unknown[], from: number): Uint32Array;
}

/** A long string is a record of its own, so that many uses of it are stored once. */
export function isRecord(value: unknown): boolean {
  if (typeof value === "string") return value.length >= SHORT;
  return (
    typeof value === "function" ||
    typeof value === "symbol" ||
    (typeof value === "object" && value !== null)
  );
}

/** For a value that `isRecord` refuses. */
export function writePrimitive(out: Writer, value: unknown): void {
  if (typeof value === "number") out.number(value);
  else if (typeof value === "string") out.string(value);
  else if (typeof value === "boolean") out.byte(value ? Tag.true : Tag.false);
  else if (typeof value === "bigint") {
    out.byte(Tag.bigint);
    out.block(Buffer.from(value.toString(16)));
  } else out.byte(value === null ? Tag.null : Tag.undefined);
}

/** Turns live values into records, for one scan. */
export class Encoder implements Sink {
  readonly #data: Writer;
  readonly #layouts: Layouts;
  #exemplars = new Exemplars();
  readonly #out: RecordsBuilder;
  readonly #ids: Ids;

  constructor(
    out: RecordsBuilder,
    ids: Ids,
    readonly pulse: () => void,
    options: LayoutOptions,
  ) {
    this.#out = out;
    this.#ids = ids;
    this.#data = out.data;
    this.#layouts = new Layouts(options);
  }

  /** Adds one record. `wasOrdinary` says that the value is known to be neither a proxy nor notable. */
  encode(value: unknown, wasOrdinary: boolean): void {
    try {
      const isOrdinary =
        wasOrdinary ||
        (typeof value === "object" &&
          !specialObjects.has(value!) &&
          !types.isProxy(value) &&
          !isWasmObject(value!));
      const exemplars = this.#exemplars;
      const object = value as Record<string, unknown>;
      const isFunction = typeof value === "function";
      let exemplar = isOrdinary ? exemplars.find(object) : undefined;
      if (isFunction) exemplar = exemplars.findClosure(object);
      if (exemplar && this.#writeLike(object, exemplar)) return;
      const known = isOrdinary ? exemplars.dictionaries.layoutOf(object) : undefined;
      const layout = known ?? this.#layouts.of(value);
      this.#write(value, layout);
      if (layout.shape.kind === "custom") this.#exemplars = new Exemplars();
      else if (isFunction) exemplars.rememberClosure(object, layout);
      else if (isOrdinary && !known) exemplars.remember(object, layout);
    } catch (error) {
      if (error instanceof Stopped || typeof value === "string" || typeof value === "symbol")
        throw error;
      // One object that cannot be read must not cost the others their checkpoint.
      this.#out.discard();
      this.#exemplars = new Exemplars();
      const cause = types.isNativeError(error) ? error.message : "an exception was thrown";
      this.#write(
        value,
        opaque(value as object, {
          name: "Object",
          reason: `it holds an object that could not be saved: ${cause}`,
        }),
      );
    }
  }

  /**
   * Writes objects that were all ordinary and of this shape, without closing their records. Returns
   * false, perhaps part of the way through, unless that is still so and there is a quick way for them.
   */
  writeAlike(objects: unknown[], shape: Shape): boolean {
    const first = objects.find((object) => object !== undefined) as object;
    const exemplar = this.#exemplars.find(first);
    if (!exemplar || shape.vaults || !sameShape(exemplar.layout.shape, shape)) return false;
    const { code, numbers, keys, object, enumerable } = exemplar;
    if (code) return code.writeAll(objects, object, enumerable!, this.#data, this);
    if (!numbers || keys.length > 0 || shape.proto) return false;
    const { sameMap } = natives();
    return (objects as (number[] | undefined)[]).every(
      (list) => !list || (sameMap(list, object) && numbers(list, this.#data, this.pulse)),
    );
  }

  sameAsBefore(list: readonly unknown[], from: number): number {
    const ids = this.#ids.expectedRun(list, from);
    this.#data.repeat(Tag.reference, ids.length);
    this.#out.referenceAll(ids);
    return ids.length;
  }

  value(value: unknown): void {
    if (typeof value === "number") this.#data.number(value);
    else if (!isRecord(value)) writePrimitive(this.#data, value);
    else {
      this.#data.byte(Tag.reference);
      this.#out.reference(this.#ids.idOf(value));
    }
  }

  inline(text: string): void {
    this.#data.string(text);
  }

  gap(length: number): void {
    this.#data.byte(Tag.gap);
    this.#data.varint(length);
  }

  bytes(bytes: Uint8Array): void {
    this.#data.byte(Tag.bytes);
    this.#data.block(bytes);
  }

  attach(attachment: Attachment): void {
    this.#out.attach(attachment);
  }

  #write(value: unknown, layout: Layout): void {
    const { shape, properties = [] } = layout;
    const isPlainArray = shape.kind === "array" && shape.info === undefined;
    this.#writeHead(value, layout, isPlainArray ? numberWriterFor(value as unknown[]) : undefined);
    for (const { key, attributes, value, setter } of properties) {
      if (!shape.keys) {
        this.value(key);
        this.value(attributes);
      }
      this.value(value);
      if (attributes & ACCESSOR) this.value(setter);
    }
    if (!shape.keys && !shape.bare) this.#data.byte(Tag.end);
    this.#writeTail(value, layout);
  }

  #writeLike(object: Record<string, unknown>, exemplar: Exemplar): boolean {
    const { layout, keys, enumerable, code } = exemplar;
    if (code) {
      if (code.count(object) !== enumerable) return false;
      if (layout.shape.proto) this.value(layout.proto);
      code.write(object, this.#data, this);
    } else {
      if (enumerable !== undefined && Object.keys(object).length !== enumerable) return false;
      this.#writeHead(object, layout, exemplar.numbers);
      for (const key of keys) this.value(object[key]);
      if (
        ++exemplar.uses === WORTH_COMPILING &&
        layout.shape.kind === "object" &&
        inheritsNoKeys(object)
      ) {
        exemplar.code = fieldCodeFor(layout.shape);
      }
    }
    this.#writeTail(object, layout);
    return true;
  }

  #writeHead(value: unknown, { shape, slots, proto }: Layout, numbers?: NumberWriter): void {
    if (shape.kind !== "object" && !numbers?.(value as unknown[], this.#data, this.pulse)) {
      slots(value as never, this, shape.info);
      this.#data.byte(Tag.end);
    }
    if (shape.proto) this.value(proto);
  }

  #writeTail(value: unknown, { shape, vaults }: Layout): void {
    if (shape.vaults) {
      for (const { type, owner, read } of vaults!) {
        for (const part of [type, owner, ...read(value as object)]) this.value(part);
        this.#data.byte(Tag.end);
      }
    }
    this.#out.close(shape);
  }
}

/** Whether `for … in` lists the object's own keys alone, and runs no trap. */
function inheritsNoKeys(object: object): boolean {
  for (let at = Reflect.getPrototypeOf(object); at; at = Reflect.getPrototypeOf(at)) {
    if (types.isProxy(at) || Object.keys(at).length > 0) return false;
  }
  return true;
}

/** Whether an object with this shape needs none of the checks that only a rare event could change. */
export function isOrdinaryShape(shape: Shape): boolean {
  return (
    shape.anchor === undefined &&
    !shape.vaults &&
    (shape.kind === "object" || shape.kind === "array" || shape.kind === "date")
  );
}

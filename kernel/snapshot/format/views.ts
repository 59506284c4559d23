export interface ViewType {
  new (
    buffer: ArrayBufferLike,
    offset?: number,
    length?: number,
  ): ArrayBufferView & ArrayLike<number | bigint>;
  readonly name: string;
  readonly prototype: object;
  readonly BYTES_PER_ELEMENT: number;
}

const NAMES =
  "Int8 Uint8 Uint8Clamped Int16 Uint16 Int32 Uint32 Float16 Float32 Float64 BigInt64 BigUint64";

/** The typed arrays, by name, as they were before any cell could replace one. */
export const VIEWS = new Map(
  NAMES.split(" ").map((name) => [
    `${name}Array`,
    Reflect.get(globalThis, `${name}Array`) as ViewType,
  ]),
);

/** The bytes of a record: a run of tagged values. */

export const Tag = {
  end: 0,
  undefined: 1,
  null: 2,
  false: 3,
  true: 4,
  /** Another record. Its id is kept apart, so that equal data makes equal bytes. */
  reference: 5,
  integer: 6,
  double: 7,
  nan: 8,
  latin1: 9,
  utf16: 10,
  bigint: 11,
  gap: 12,
  bytes: 13,
} as const;

/** Holes in an array. */
export class Gap {
  readonly #brand = true;

  constructor(readonly length: number) {}

  /** `instanceof` would run a proxy's trap. */
  static is(value: unknown): value is Gap {
    return typeof value === "object" && value !== null && #brand in value;
  }
}

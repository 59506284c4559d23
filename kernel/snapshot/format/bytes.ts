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

const SHORT = 128;

export function isLatin1(text: string): boolean {
  return !/[\u0100-\uffff]/.test(text);
}

export class Writer {
  length = 0;
  private buffer = Buffer.allocUnsafeSlow(256);
  private view = new DataView(this.buffer.buffer);

  /** A view, good until the next write. */
  bytes(start = 0, end = this.length): Buffer {
    return this.buffer.subarray(start, end);
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  varint(value: number): void {
    this.reserve(8);
    const { buffer } = this;
    let at = this.length;
    for (; value > 0x7fffffff; value = Math.floor(value / 128)) buffer[at++] = (value % 128) | 128;
    for (; value > 127; value >>>= 7) buffer[at++] = (value & 127) | 128;
    buffer[at++] = value;
    this.length = at;
  }

  signed(value: number): void {
    this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  raw(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.reserve(end - start);
    const { buffer } = this;
    if (end - start > 64) buffer.set(bytes.subarray(start, end), this.length);
    else for (let from = start, to = this.length; from < end;) buffer[to++] = bytes[from++];
    this.length += end - start;
  }

  /** Bytes with their length before them. */
  block(bytes: Uint8Array): void {
    this.varint(bytes.length);
    this.raw(bytes);
  }

  json(value: unknown): void {
    this.block(Buffer.from(JSON.stringify(value)));
  }

  number(value: number): void {
    if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
      this.byte(Tag.integer);
      this.signed(value);
    } else if (value !== value) {
      this.byte(Tag.nan);
    } else {
      this.reserve(9);
      this.buffer[this.length] = Tag.double;
      this.view.setFloat64(this.length + 1, value, true);
      this.length += 9;
    }
  }

  /** Code units as they are, so a lone surrogate survives. */
  string(value: string): void {
    const { length } = value;
    if (length < SHORT) {
      this.reserve(length + 2);
      const { buffer } = this;
      let at = this.length;
      let seen = 0;
      buffer[at++] = Tag.latin1;
      buffer[at++] = length;
      for (let index = 0; index < length; index++) seen |= buffer[at++] = value.charCodeAt(index);
      if (seen < 256) {
        this.length = at;
        return;
      }
    }
    const narrow = length >= SHORT && isLatin1(value);
    this.byte(narrow ? Tag.latin1 : Tag.utf16);
    this.varint(length);
    this.reserve(narrow ? length : 2 * length);
    this.length += this.buffer.write(value, this.length, narrow ? "latin1" : "utf16le");
  }

  /** FNV-1a of the bytes from `start` on, with its high bits folded in. */
  fingerprint(start: number): number {
    let hash = 0x811c9dc5 | 0;
    for (let at = start; at < this.length; at++)
      hash = Math.imul(hash ^ this.buffer[at], 0x01000193);
    return hash ^ (hash >>> 15);
  }

  /** Forgets the first `count` bytes. */
  shift(count: number): void {
    this.buffer.copyWithin(0, count, this.length);
    this.length -= count;
  }

  private reserve(count: number): void {
    if (this.length + count > this.buffer.length) this.grow(this.length + count);
  }

  private grow(needed: number): void {
    const buffer = Buffer.allocUnsafeSlow(Math.max(needed, 2 * this.buffer.length));
    buffer.set(this.bytes());
    this.buffer = buffer;
    this.view = new DataView(buffer.buffer);
  }
}

export class MalformedError extends Error {
  constructor(what: string) {
    super(`A stored value is malformed: ${what}.`);
  }
}

export class Reader {
  private readonly view: DataView;

  constructor(
    protected readonly buffer: Buffer,
    public at = 0,
    protected end = buffer.length,
  ) {
    this.view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  get done(): boolean {
    return this.at >= this.end;
  }

  byte(): number {
    return this.buffer[this.take(1)];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale <= 2 ** 49; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new MalformedError("a number is too long");
  }

  signed(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  raw(length: number): Buffer {
    return this.buffer.subarray(this.take(length), this.at);
  }

  block(): Buffer {
    return this.raw(this.varint());
  }

  json<T>(): T {
    return parseJson(this.block());
  }

  /** The value after `tag`, which is no reference. */
  protected plain(tag: number): unknown {
    switch (tag) {
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.integer:
        return this.signed() | 0;
      case Tag.double:
        return this.view.getFloat64(this.take(8), true);
      case Tag.nan:
        return NaN;
      case Tag.latin1:
        return this.buffer.toString("latin1", this.take(this.varint()), this.at);
      case Tag.utf16:
        return this.buffer.toString("utf16le", this.take(2 * this.varint()), this.at);
      case Tag.bigint:
        return parseBigInt(this.block().toString("latin1"));
      case Tag.gap:
        return new Gap(this.varint());
      case Tag.bytes:
        return this.block();
      default:
        throw new MalformedError(`tag ${tag} is unknown`);
    }
  }

  private take(length: number): number {
    const start = this.at;
    if (start + length > this.end) throw new MalformedError("it ends too early");
    this.at += length;
    return start;
  }
}

export function parseJson<T>(bytes: Buffer): T {
  try {
    return JSON.parse(bytes.toString()) as T;
  } catch {
    throw new MalformedError("its description is not JSON");
  }
}

function parseBigInt(hex: string): bigint {
  if (!/^-?[\da-f]+$/.test(hex)) throw new MalformedError("a BigInt is not hexadecimal");
  return hex.startsWith("-") ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
}

import { Gap, Tag } from "./tags";

export class MalformedError extends Error {
  constructor(what: string) {
    super(`A stored value is malformed: ${what}.`);
  }
}

export class Reader {
  constructor(
    protected readonly buffer: Buffer,
    public at = 0,
    protected end = buffer.length,
  ) {}

  get done(): boolean {
    return this.at >= this.end;
  }

  byte(): number {
    return this.buffer[this.#take(1)];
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
    return this.buffer.subarray(this.#take(length), this.at);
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
        return this.buffer.readDoubleLE(this.#take(8));
      case Tag.nan:
        return NaN;
      case Tag.latin1:
        return this.buffer.toString("latin1", this.#take(this.varint()), this.at);
      case Tag.utf16:
        return this.buffer.toString("utf16le", this.#take(2 * this.varint()), this.at);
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

  #take(length: number): number {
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

import { Tag } from "./tags";

/** A shorter string has a length of one byte. */
export const SHORT = 128;
/** The most bytes that `putNumber` or `putShort` writes. */
export const MOST_PUT = SHORT + 2;

function putVarint(buffer: Uint8Array, at: number, value: number): number {
  for (; value > 127; value >>>= 7) buffer[at++] = (value & 127) | 128;
  buffer[at] = value;
  return at + 1;
}

/** Returns where the next value goes. */
export function putNumber(buffer: Uint8Array, view: DataView, at: number, value: number): number {
  if ((value | 0) === value && (value !== 0 || 1 / value > 0)) {
    buffer[at] = Tag.integer;
    return putVarint(buffer, at + 1, ((value << 1) ^ (value >> 31)) >>> 0);
  }
  if (value !== value) {
    buffer[at] = Tag.nan;
    return at + 1;
  }
  buffer[at] = Tag.double;
  view.setFloat64(at + 1, value, true);
  return at + 9;
}

/** Returns where the next value goes, or -1 if the string is not Latin-1. */
export function putShort(buffer: Uint8Array, at: number, value: string): number {
  const { length } = value;
  let seen = 0;
  buffer[at++] = Tag.latin1;
  buffer[at++] = length;
  for (let index = 0; index < length; index++) seen |= buffer[at++] = value.charCodeAt(index);
  return seen < 256 ? at : -1;
}

export function isLatin1(text: string): boolean {
  return !/[\u0100-\uffff]/.test(text);
}

export class Writer {
  length = 0;
  buffer = Buffer.allocUnsafeSlow(512);
  view = new DataView(this.buffer.buffer);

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
    for (; value > 0x7fffffff; value = Math.floor(value / 128))
      this.buffer[this.length++] = (value % 128) | 128;
    this.length = putVarint(this.buffer, this.length, value);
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

  repeat(byte: number, count: number): void {
    this.reserve(count);
    this.buffer.fill(byte, this.length, (this.length += count));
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
    this.reserve(MOST_PUT);
    this.length = putNumber(this.buffer, this.view, this.length, value);
  }

  /** Code units as they are, so a lone surrogate survives. */
  string(value: string): void {
    const { length } = value;
    this.reserve(MOST_PUT);
    const end = length < SHORT ? putShort(this.buffer, this.length, value) : -1;
    if (end >= 0) {
      this.length = end;
      return;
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

  /** Starts again with another buffer, and leaves the old one to whoever holds it. */
  renew(): void {
    Object.assign(this, new Writer());
  }

  /** Makes room, which may replace `buffer` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.buffer.length) this.#grow(this.length + count);
  }

  #grow(needed: number): void {
    const buffer = Buffer.allocUnsafeSlow(Math.max(needed, 2 * this.buffer.length));
    buffer.set(this.bytes());
    this.buffer = buffer;
    this.view = new DataView(buffer.buffer);
  }
}

import { types } from "node:util";
import { type Chunk, hashChunk } from "../../store";
import { cutPoints } from "../format/bytes/blob";
import { isLatin1 } from "../format/bytes/writer";
import { VIEWS } from "../format/views";
import { PIECE, piecesOf } from "./buffer-pieces";
import { wasmParts } from "../wasm/parts";
import { keysBesideElements } from "./array";
import { type Blueprint, type Kind, original, type Sink } from "./kind";

const INLINE_BUFFER = 4096;
const INLINE_TEXT = 16 * 1024;
/** What a record keeps of its bulk, for previews. */
const HEAD = 128;

const accessors = (prototype: object, growable: string) => ({
  length: original<number>(prototype, "byteLength"),
  most: original<number>(prototype, "maxByteLength"),
  canGrow: original<boolean>(prototype, growable),
});
const OWN = accessors(ArrayBuffer.prototype, "resizable");
const SHARED = accessors(SharedArrayBuffer.prototype, "growable");
const isDetached = original<boolean>(ArrayBuffer.prototype, "detached");
const resize = original(ArrayBuffer.prototype, "resize");
const transfer = original(ArrayBuffer.prototype, "transfer");

/** The length (-1 once detached), and the most it can grow to if it can. */
function measure(buffer: ArrayBufferLike): [number, number | undefined] {
  const shared = types.isSharedArrayBuffer(buffer);
  if (!shared && isDetached(buffer)) return [-1, undefined];
  const { length, most, canGrow } = shared ? SHARED : OWN;
  return [length(buffer), canGrow(buffer) ? most(buffer) : undefined];
}

function attach(out: Sink, chunks: Chunk[], bytes: number): void {
  out.value(hashChunk(Buffer.from(chunks.map(({ hash }) => hash).join(""))));
  out.attach({ chunks, bytes });
}

/** Slots: as `measure`, then the bytes, or the first of them and a hash of the attached pieces. */
export const buffer: Kind<ArrayBufferLike> = {
  prototype: (info) => (info === "shared" ? SharedArrayBuffer : ArrayBuffer).prototype,
  read(value, out, info) {
    const [length, most] = measure(value);
    out.value(length);
    out.value(most);
    const bytes = length > 0 ? new Uint8Array(value) : new Uint8Array(0);
    out.bytes(length > INLINE_BUFFER ? bytes.subarray(0, HEAD) : bytes);
    if (length <= INLINE_BUFFER) return;
    attach(out, piecesOf(value, info === "shared", out.pulse), length);
  },
  create(plan) {
    const [length, most] = [plan.slot(0) as number, plan.slot(1) as number | undefined];
    const Type = plan.shape.info === "shared" ? SharedArrayBuffer : ArrayBuffer;
    const made = new Type(
      Math.max(length, 0),
      most === undefined ? undefined : { maxByteLength: most },
    );
    const bytes = new Uint8Array(made);
    if (!plan.attachment) bytes.set(plan.slot(2) as Uint8Array);
    plan.attachment?.chunks.forEach(({ hash }, index) => {
      bytes.set(plan.source.read(hash), index * PIECE);
      plan.pulse();
    });
    return made;
  },
  fits(value, [length, most]) {
    const [now, mostNow] = measure(value);
    if (now < 0 || length === -1) return now === length;
    return (
      most === mostNow &&
      (now === length || (most !== undefined && !types.isSharedArrayBuffer(value)))
    );
  },
  stage: (value, plan, current) => stageBuffer(value, plan, current?.chunks),
  write(value, [length]) {
    // Only now, since a view cannot be made on a buffer that is detached.
    if (length === -1 && !isDetached(value)) transfer(value);
  },
};

/**
 * Reads what differs between a live buffer and its record, and returns the step that writes it.
 * `current` are the buffer's pieces, if they are known.
 */
function stageBuffer(
  value: ArrayBufferLike,
  plan: Blueprint,
  current?: readonly Chunk[],
): () => void {
  const length = plan.slot(0) as number;
  const [now] = measure(value);
  if (length < 0) return () => undefined;
  const patches: [offset: number, bytes: Uint8Array][] = plan.attachment
    ? []
    : [[0, plan.slot(2) as Uint8Array]];
  plan.attachment?.chunks.forEach(({ hash }, index) => {
    current ??= piecesOf(value, plan.shape.info === "shared", () => plan.pulse());
    if (current[index]?.hash !== hash) patches.push([index * PIECE, plan.source.read(hash)]);
    plan.pulse();
  });
  return () => {
    if (now !== length) resize(value, length);
    for (const [offset, bytes] of patches) new Uint8Array(value).set(bytes, offset);
  };
}

const viewAccessors = (prototype: object, length: string) => ({
  buffer: original<ArrayBufferLike>(prototype, "buffer"),
  offset: original<number>(prototype, "byteOffset"),
  length: original<number>(prototype, length),
});
const typedArray = Reflect.getPrototypeOf(Uint8Array.prototype)!;
const TYPED = viewAccessors(typedArray, "length");
const DATA = viewAccessors(DataView.prototype, "byteLength");
const typedName = original<string | undefined>(typedArray, Symbol.toStringTag);

export function viewInfo(view: object): string {
  return typedName(view) ?? "DataView";
}

/** Slots: the buffer, the offset, the length, and whether the length follows the buffer's. */
export const view: Kind<ArrayBufferView> = {
  prototype: (info) => (VIEWS.get(info as string) ?? DataView).prototype,
  keys: (value) => keysBesideElements(value, typedName(value) ? TYPED.length(value) : 0),
  read(value, out, info) {
    const { buffer, offset, length } = info === "DataView" ? DATA : TYPED;
    const memory = buffer(value);
    const [size, most] = measure(memory);
    out.value(memory);
    out.value(size < 0 ? 0 : offset(value));
    out.value(size < 0 ? 0 : length(value));
    const width = VIEWS.get(info as string)?.BYTES_PER_ELEMENT ?? 1;
    const reachesEnd = most !== undefined && offset(value) + (length(value) + 1) * width > size;
    // A view of all of a WebAssembly memory must stay one, though a restore cannot shrink that memory.
    const spansMemory =
      size > 0 &&
      length(value) * width === size &&
      size % 65_536 === 0 &&
      wasmParts.ofBuffer(memory) !== undefined;
    out.value(spansMemory || (reachesEnd && follows(memory, width, () => length(value))));
  },
  create(plan) {
    const Type = VIEWS.get(plan.shape.info as string) ?? DataView;
    const length = plan.slot(3) ? undefined : (plan.slot(2) as number);
    return new Type(plan.slot(0) as ArrayBuffer, plan.slot(1) as number, length);
  },
  // A view cannot be changed. What it reports changes with its buffer.
  fits: (value, [memory], { info }) =>
    (info === "DataView" ? DATA : TYPED).buffer(value) === memory,
};

/** Reads a view as if its buffer held nothing else. */
export function readOwnBytes(value: ArrayBufferView, out: Sink, info: unknown): void {
  const { buffer, offset, length } = info === "DataView" ? DATA : TYPED;
  const Type = VIEWS.get(info as string);
  const [size] = measure(buffer(value));
  const bytes = size < 0 ? size : length(value) * (Type?.BYTES_PER_ELEMENT ?? 1);
  const own =
    bytes === size ? undefined : new Uint8Array(buffer(value), offset(value), bytes).slice().buffer;
  view.read(own ? new (Type ?? DataView)(own) : value, out, info);
}

/** Nothing says whether a view's length follows its buffer's, so the buffer is resized for a moment. */
function follows(memory: ArrayBufferLike, width: number, length: () => number): boolean {
  const [size, most = 0] = measure(memory);
  const before = length();
  const grows = size + width <= most;
  if (types.isSharedArrayBuffer(memory) || (!grows && before === 0)) return true;
  const tail = new Uint8Array(memory).slice(grows ? size : size - width);
  resize(memory, grows ? size + width : size - width);
  try {
    return length() === before + (grows ? 1 : -1);
  } catch {
    return false;
  } finally {
    resize(memory, size);
    new Uint8Array(memory).set(tail, size - tail.length);
  }
}

/** Slots: the string, or its start, its encoding and a hash of the attached pieces. */
export const text: Kind<string> = {
  read(value, out) {
    const isLong = value.length > INLINE_TEXT;
    out.inline(isLong ? value.slice(0, HEAD) : value);
    if (!isLong) return;
    const encoding = isLatin1(value) ? "latin1" : "utf16le";
    const width = encoding === "latin1" ? 1 : 2;
    const bytes = Buffer.from(value, encoding);
    const ends = cutPoints(bytes).map((end) => Math.ceil(end / width));
    const chunks = ends.map((end, index) => {
      const start = ends[index - 1] ?? 0;
      out.pulse();
      return slice(
        value,
        start,
        end,
        encoding,
        hashChunk(bytes.subarray(start * width, end * width)),
      );
    });
    out.value(encoding);
    attach(out, chunks, bytes.length);
  },
  create(plan) {
    const { attachment, source } = plan;
    if (!attachment) return plan.slot(0);
    const bytes = Buffer.concat(attachment.chunks.map(({ hash }) => source.read(hash)));
    return bytes.toString(plan.slot(1) === "latin1" ? "latin1" : "utf16le");
  },
};

/** Encodes its piece again when asked, so that no second copy of the string is kept. */
function slice(
  value: string,
  start: number,
  end: number,
  encoding: BufferEncoding,
  hash: string,
): Chunk {
  const size = (end - start) * (encoding === "latin1" ? 1 : 2);
  return {
    hash,
    size,
    bytes: () => Buffer.from(value.slice(start, end), encoding),
    children: () => [],
  };
}

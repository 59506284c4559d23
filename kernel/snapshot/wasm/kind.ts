/** How the parts of WebAssembly are saved. `info` is the type of the part. */
import { types } from "node:util";
import { buffer } from "../kinds/binary";
import { PIECE, piecesOf } from "../kinds/buffer-pieces";
import type { Blueprint, Kind } from "../kinds/kind";
import {
  api,
  holdsFunctions,
  isMutable,
  type Memory,
  type Part,
  type Table,
  toObject,
  wasmParts,
} from "./parts";

const PAGE = 65_536;

type PartOf<T extends Part["type"]> = Part & { type: T };

function partOf<T extends Part["type"]>(value: unknown, type: T): PartOf<T> {
  const part = wasmParts.of(value as object);
  if (part?.type !== type) throw new Error("it needs a WebAssembly instance that is lost");
  return part as PartOf<T>;
}

function slotsOf(plan: Blueprint, from: number, to: number): unknown[] {
  return Array.from({ length: to - from }, (_, at) => plan.slot(from + at));
}

/** The export that the last two slots name, or else what `make` makes of the descriptor there. */
function exportOrNew<T>(plan: Blueprint, make: (descriptor: unknown) => T): T {
  const [instance, made] = slotsOf(plan, plan.slotCount - 2, plan.slotCount);
  return instance === undefined
    ? make(JSON.parse(made as string))
    : (partOf(instance, "instance").exports[made as string] as T);
}

function hasOrigin(value: object, slots: unknown[]): boolean {
  const { instance, made } = wasmParts.of(value) as PartOf<"memory">;
  return instance === slots.at(-2) && made === slots.at(-1);
}

/** A kind whose slots are its state, then its instance and its name there, or nothing and its descriptor. */
function exported<T extends object>(kind: Partial<Kind<T>> & Pick<Kind<T>, "create">): Kind<T> {
  return {
    ...kind,
    read(value, out, info) {
      const { instance, made } = wasmParts.of(value) as PartOf<"memory">;
      kind.read?.(value, out, info);
      out.value(instance);
      out.value(made);
    },
    fits: (value, slots, shape) =>
      hasOrigin(value, slots) && (kind.fits?.(value, slots, shape) ?? true),
  };
}

/** Slots: the bytes. */
const compiled: Kind<object> = {
  read: (value, out) => out.value(partOf(value, "module").bytes),
  create: (plan) => new api.Module(plan.slot(0)),
  fits: () => true,
};

function sizeOf(part: object): number {
  return wasmParts.of(part)?.type === "memory" ? (part as Memory).buffer.byteLength : 0;
}

/** Slots: the module, the number of imports, the module, name and value of each, then each part with state and its size. */
const instance: Kind<object> = {
  read(value, out) {
    const { module, imports, state } = partOf(value, "instance");
    const slots = [
      module,
      imports.length,
      ...imports.flat(),
      ...state.flatMap((part) => [part, sizeOf(part)]),
    ];
    for (const slot of slots) out.value(slot);
  },
  create(plan) {
    const imports = Array.from(
      { length: plan.slot(1) as number },
      (_, at) => slotsOf(plan, 2 + 3 * at, 5 + 3 * at) as [string, string, unknown],
    );
    // A new instance writes its first data into a memory that it imports.
    const memories = imports
      .map(([, , value]) => value as Memory)
      .filter((value) => sizeOf(value) > 0);
    const contents = memories.map((memory) => new Uint8Array(memory.buffer).slice());
    const made = new api.Instance(plan.slot(0) as object, toObject(imports));
    memories.forEach((memory, at) => new Uint8Array(memory.buffer).set(contents[at]));
    return made;
  },
  // Growing a memory would detach the views of it, so a smaller one is replaced with its instance.
  fits(value, slots) {
    const { imports, state } = partOf(value, "instance");
    const first = 2 + 3 * imports.length;
    return (
      imports.every(([, , imported], at) => Object.is(imported, slots[4 + 3 * at])) &&
      state.every((part, at) => sizeOf(part) >= (slots[first + 2 * at + 1] as number))
    );
  },
};

/** State: as a buffer's. A memory cannot shrink, so what it has gained since is cleared. */
const memory = exported<Memory>({
  read: (value, out) => buffer.read(value.buffer, out, undefined),
  create(plan) {
    const made = exportOrNew(plan, (descriptor) => new api.Memory(descriptor));
    const missing = (plan.slot(0) as number) - made.buffer.byteLength;
    if (missing > 0) made.grow(missing / PAGE);
    memory.stage!(made, plan)();
    return made;
  },
  fits: (value, [length]) => value.buffer.byteLength >= (length as number),
  stage(value, plan) {
    const now = piecesOf(value.buffer, false, () => plan.pulse());
    const patches = (plan.attachment?.chunks ?? []).flatMap(
      ({ hash }, index): [number, Buffer][] =>
        now[index]?.hash === hash ? [] : [[index * PIECE, plan.source.read(hash)]],
    );
    const length = plan.slot(0) as number;
    return () => {
      const bytes = new Uint8Array(value.buffer).fill(0, length);
      for (const [offset, patch] of patches) bytes.set(patch, offset);
    };
  },
});

/** Slots: the memory. It stands for whichever buffer that has now. */
const memoryBuffer: Kind<ArrayBuffer> = {
  read: (value, out) => out.value(partOf(value, "buffer").memory),
  create(plan) {
    partOf(plan.slot(0), "memory");
    const made = (plan.slot(0) as Memory).buffer;
    wasmParts.ofBuffer(made);
    return made;
  },
  fits: (value, [owner]) =>
    partOf(value, "buffer").memory === owner && (owner as Memory).buffer === value,
};

/** Code fills a table of functions as it starts, and then only JavaScript changes it. Any other table may change anywhere. */
function indicesOf(table: Table): number[] {
  const { replaced } = partOf(table, "table");
  return holdsFunctions(table)
    ? [...replaced.keys()]
    : Array.from({ length: table.length }, (_, index) => index);
}

/** State: the length, then an index and a value for each entry that is saved. */
const table = exported<Table>({
  read(value, out) {
    out.value(value.length);
    for (const index of indicesOf(value))
      for (const slot of [index, value.get(index)]) out.value(slot);
  },
  create: (plan) => exportOrNew(plan, (descriptor) => new api.Table(descriptor)),
  write(value, slots) {
    const { replaced } = partOf(value, "table");
    for (const [index, first] of replaced) value.set(index, first);
    replaced.clear();
    if (value.length < (slots[0] as number)) value.grow((slots[0] as number) - value.length);
    for (let at = 1; at < slots.length - 2; at += 2) value.set(slots[at] as number, slots[at + 1]);
  },
});

/** Slots: the instance that filled the table, the table, and the index. */
const element: Kind<object> = {
  read(value, out) {
    const { table, index } = partOf(value, "element");
    for (const slot of [partOf(table, "table").filledBy, table, index]) out.value(slot);
  },
  create(plan) {
    const [, holder, index] = slotsOf(plan, 0, 3) as [unknown, Table, number];
    const { replaced } = partOf(holder, "table");
    return replaced.has(index) ? replaced.get(index) : holder.get(index);
  },
};

/** State: the value. */
const global = exported<{ value: unknown }>({
  read: ({ value }, out) => out.value(value),
  create: (plan) => exportOrNew(plan, (descriptor) => new api.Global(descriptor, plan.slot(0))),
  write(holder, [value]) {
    if (isMutable(holder)) holder.value = value;
  },
});

const stateless = exported({ create: (plan) => exportOrNew(plan, () => undefined) });

const PARTS = {
  module: compiled,
  instance,
  memory,
  buffer: memoryBuffer,
  table,
  element,
  global,
  function: stateless,
  tag: stateless,
} as Record<Part["type"], Kind<unknown>>;

const kindFor = (info: unknown): Kind<unknown> => PARTS[info as Part["type"]];

export const wasm: Kind<unknown> = {
  read: (value, out, info) => kindFor(info).read(value, out, info),
  create: (plan) => kindFor(plan.shape.info).create(plan),
  fits: (value, slots, shape) =>
    kindFor(shape.info).fits?.(value, slots, shape) ?? partOf(value, "element").table === slots[1],
  stage: (value, plan) => kindFor(plan.shape.info).stage?.(value, plan) ?? (() => undefined),
  write: (value, slots, shape) => kindFor(shape.info).write?.(value, slots, shape),
};

/** Why writing a part back would not be sound. */
export function whyUnsound(
  value: object,
  part: Part,
  isModulesOwn: (value: object) => boolean,
): string | undefined {
  if (part.type === "memory" && types.isSharedArrayBuffer((value as Memory).buffer))
    return "it holds WebAssembly memory that threads share";
  const owner = part.type === "instance" ? value : "instance" in part ? part.instance : undefined;
  if (!owner) return undefined;
  const isShared =
    partOf(owner, "instance").isFromLoad ||
    isModulesOwn(owner) ||
    isModulesOwn((owner as { exports: object }).exports);
  return isShared ? SHARED_MEMORY : undefined;
}

export const SHARED_MEMORY =
  "it keeps its state in WebAssembly memory that its whole library shares";

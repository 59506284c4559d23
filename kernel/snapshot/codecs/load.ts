/** Makes the objects that a codec saved. `save.ts` describes their records. */
import type { ChunkSource } from "../../store";
import type { Blueprint } from "../kinds/kind";
import { stopAddingMembers } from "../private-state/private-members";
import { snapshotHost } from "../snapshot-host";
import { isObject } from "../special-objects";
import { classCodecs, packageCodecs } from "./registry";
import type { CodecInfo } from "./save";
import type { ClassCodec, NativeCodec } from "./types";

/** Rebuilds the value that a codec saved, given the code that it refers to. */
export type Unnest = (source: ChunkSource, hash: string, externals: unknown[]) => unknown;

/** A codec of `TM.register` is registered in this process too. */
export function loadCustom(plan: Blueprint, unnest: Unnest): object {
  const [primitive, hash, ...links] = Array.from({ length: plan.slotCount }, (_, at) =>
    plan.slot(at),
  );
  const info = plan.shape.info as CodecInfo | undefined;
  const dataWith = (externals: unknown[]): never => {
    const data = typeof hash === "string" ? unnest(plan.source, hash, externals) : primitive;
    stopAddingMembers();
    return data as never;
  };
  if (info && "builtIn" in info) {
    const codec = packageCodecs.named(info.builtIn) as NativeCodec;
    return codec.load(dataWith([]), links.slice(1 + (links[0] as number)));
  }

  const [type, save, load, ...externals] = links;
  const codec = info
    ? isObject(type) && classCodecs.offeredBy(type)
    : ({ type, save, load } as ClassCodec);
  if (!codec)
    throw new Error(`it holds a ${plan.shape.name}, whose class no longer offers a codec`);
  const prototype = isObject(type) ? (type as { prototype: object }).prototype : undefined;
  if (prototype && typeof codec.save === "function" && !classCodecs.get(prototype))
    classCodecs.set(prototype, codec);
  const data = dataWith(externals);
  const made = snapshotHost.userCode(() =>
    info ? codec.load(data, info.version) : (0, codec.load)(data),
  );
  plan.pulse();
  if (!isObject(made))
    throw new Error(`it holds a ${plan.shape.name} for which load() returned no object`);
  return made;
}

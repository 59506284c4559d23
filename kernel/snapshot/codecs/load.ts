import type { ChunkSource } from "../../store";
import { stopAddingMembers } from "../private-state/private-members";
import type { Blueprint } from "../kinds/kind";
import { snapshotHost } from "../snapshot-host";
import { type Codec, codecs } from "../libraries/prototype-info";
import { isObject } from "../special-objects";

/** Rebuilds the value that a codec saved, given the code that it refers to. */
export type Unnest = (source: ChunkSource, hash: string, externals: unknown[]) => unknown;

/** Makes an instance of a class given to `TM.register`, and registers its codec in this process too. */
export function loadCustom(plan: Blueprint, unnest: Unnest): object {
  const slots = Array.from({ length: plan.slotCount }, (_, at) => plan.slot(at));
  const [primitive, hash, type, save, load, ...externals] = slots;
  const prototype = isObject(type) ? (type as { prototype: object }).prototype : undefined;
  if (prototype && typeof save === "function" && !codecs.has(prototype)) {
    codecs.set(prototype, { type, save, load } as Codec);
  }
  const saved = typeof hash === "string" ? unnest(plan.source, hash, externals) : primitive;
  stopAddingMembers();
  const made = snapshotHost.userCode(() => (load as Codec["load"])(saved));
  plan.pulse();
  if (!isObject(made))
    throw new Error(`it holds a ${plan.shape.name} for which load() returned no object`);
  return made;
}

import type { Shape } from "../format/shape";
import { specialObjects } from "../special-objects";

/** What a restore made in place of the real thing, with what is wrong with it. */
const imperfect = new WeakMap<WeakKey, { flaw: string; isStandIn: boolean }>();

class Lost {
  constructor(readonly why: string) {}
}

/**
 * Takes the place of something that could not be made. It says why when it is printed or called, and
 * the variables that hold it go on being named, in later checkpoints too.
 */
export function standIn({ kind, name }: Shape, flaw: string): WeakKey {
  let made: WeakKey;
  if (name === "symbol") made = Symbol("lost");
  else if (/^(function|class|bound)$/.test(kind) || /^(function|class)$/.test(name ?? "")) {
    made = function lost(): never {
      throw new Error(`This function was not restored, because ${flaw}.`);
    };
  } else made = Object.freeze(new Lost(flaw));
  if (typeof made !== "symbol") specialObjects.add(made);
  imperfect.set(made, { flaw, isStandIn: true });
  return made;
}

export function noteFlaw(value: unknown, flaw: string): void {
  imperfect.set(value as WeakKey, { flaw, isStandIn: false });
}

export function imperfectionOf(value: unknown): { flaw: string; isStandIn: boolean } | undefined {
  return imperfect.get(value as WeakKey);
}

export function isStandIn(value: unknown): boolean {
  return imperfectionOf(value)?.isStandIn === true;
}

import { internalSlots } from "../v8/inspector";
import { type Kind, original } from "./kind";

type Outcome = [state: "fulfilled" | "rejected", value: unknown];

const outcomes = new WeakMap<object, Outcome>();
const then = original(Promise.prototype, "then");

/** Undefined while the promise is pending. */
export function outcomeOf(promise: object): Outcome | undefined {
  if (!outcomes.has(promise)) {
    const [state, value] = internalSlots(promise, "PromiseState", "PromiseResult");
    if (state !== "pending") outcomes.set(promise, [state, value] as Outcome);
  }
  return outcomes.get(promise);
}

/** A promise that has settled. Slots: its state, and its value or reason. */
export const promise: Kind<Promise<unknown>> = {
  prototype: () => Promise.prototype,
  // Node keeps its own state under symbols.
  keys: (value) => Object.getOwnPropertyNames(value),
  read: (value, out) => outcomeOf(value)?.forEach((slot) => out.value(slot)),
  create(plan) {
    // The value is still an empty shell, so it is not taken for another promise.
    if (plan.slot(0) === "fulfilled") return new Promise((resolve) => resolve(plan.slot(1)));
    const rejected = Promise.reject(plan.slot(1));
    then(rejected, undefined, () => undefined);
    return rejected;
  },
};

import {
  areIntrinsicsTampered,
  type Entry,
  Heap,
  isObject,
  type Key,
  type Omissions,
  State,
  UNLOADED,
} from "../../snapshot";
import { Activity } from "./activity";
import { Exclusions } from "./exclusions";
import { HostGlobals } from "./host-globals";
import { Variables } from "./variables";

export const RESULT = Symbol("result");
export const LEFT_OUT = "it was left out by TM.dontSave";

export interface TrackOptions {
  pulse(): void;
  /** Values to hold beside the variables, until the next capture. */
  extras?: ReadonlyMap<symbol, unknown>;
  /** For a job: takes in what is excluded, apart from the variables for which this says no. */
  lift?(name: string): boolean;
}

/** Keeps the heap in step with the variables, looking only at what can have changed. */
export class Tracker {
  readonly heap = new Heap();
  readonly hostGlobals = new HostGlobals();
  readonly variables = new Variables(this.hostGlobals);
  readonly exclusions = new Exclusions();
  readonly activity = new Activity();
  /** Whether a cell is running, whose checkpoint is still to come. */
  inCell = false;
  /** The variables at the last capture. */
  state = State.empty;

  /** Whether the last capture found that no foreign code had run. */
  wasClosed = false;

  /** Whether something foreign hangs on a built-in. Undefined until `idle` has looked. */
  #tampered: boolean | undefined = false;
  #isAtRest = false;

  /** Call it when a request has been answered, as its reply need not wait for this. */
  idle(): void {
    if (this.inCell) return;
    this.#tampered ??= areIntrinsicsTampered();
    this.activity.leaveCell();
  }

  /** For work with no user code on the stack. At any other time, that code may go on after a capture. */
  atRest<T>(work: () => T): T {
    this.#isAtRest = !this.inCell;
    try {
      return work();
    } finally {
      this.#isAtRest = false;
    }
  }

  capture({ pulse, extras, lift }: TrackOptions): State {
    const { heap, variables, exclusions, activity } = this;
    const { values, accessors } = variables.read();
    const omitted = accessors.map((name): [string, string] => [
      name,
      "it is a global with a getter",
    ]);
    const held = new Map<Key, unknown>();
    if (accessors.length > 0) activity.note();
    let busy = false;

    for (const [key, { live }] of heap.roots) {
      if (typeof key !== "string" || !isObject(live) || variables.isUntouched(key)) continue;
      heap.touch(key);
      busy = true;
    }
    for (const [name, read] of values) {
      const value = read === UNLOADED ? heap.roots.get(name)?.live : read;
      const isLoose = isObject(value) && !variables.isUntouched(name);
      busy ||= isLoose;
      if (lift?.(name) || !exclusions.covers(name, value)) held.set(name, value);
      else {
        omitted.push([name, LEFT_OUT]);
        // What is not followed may hold objects that are.
        if (isLoose) activity.note();
      }
    }
    for (const [key, value] of extras ?? []) held.set(key, value);
    // Code with no object of a variable in hand cannot have hung one on a built-in.
    if (this.#tampered !== false) activity.note();
    // Once foreign code has run, the answer matters only to the next capture.
    if (activity.hasRun) this.#tampered = undefined;
    else if (busy && (this.#tampered = areIntrinsicsTampered())) activity.note();

    if (lift) heap.reconsider(exclusions.objects());
    try {
      this.wasClosed = !heap.capture(held, {
        open: activity.hasRun,
        pulse,
        midway: !this.#isAtRest,
        isExcluded: lift ? undefined : exclusions.has,
      });
    } finally {
      if (lift) heap.reconsider(exclusions.objects());
    }
    for (const [name, value] of values) variables.arm(name, value);
    if (this.#isAtRest) activity.clear();
    return (this.state = this.state.next(this.#entries(), this.#omissions(omitted)));
  }

  /** Whether this is an object, or the value of a variable, that is left out. */
  isLeftOut(value: unknown): boolean {
    const { exclusions, variables } = this;
    if (value === undefined) return false;
    return (
      exclusions.has(value) ||
      exclusions.names.values().some((name) => variables.peek(name)?.value === value)
    );
  }

  exclude(target: object | string): void {
    if (typeof target === "string") {
      this.exclusions.names.add(target);
      this.heap.expose(target);
    } else {
      this.exclusions.add(target);
      this.heap.lend(target);
      this.heap.reconsider([target]);
    }
    this.activity.note();
  }

  /** Gives back all the memory, and takes the tripwires away. */
  stop(): void {
    this.variables.disarm();
    this.heap.reset();
    this.activity.note();
    this.state = State.empty;
  }

  #entries(): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    for (const [key, { value }] of this.heap.roots)
      if (typeof key === "string") entries.set(key, value);
    return entries;
  }

  #omissions(omitted: Omissions["omitted"]): Omissions {
    return { omitted: omitted.sort(), excluded: [...this.exclusions.names].sort() };
  }
}

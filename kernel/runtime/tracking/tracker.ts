import { channel } from "node:diagnostics_channel";
import {
  areIntrinsicsTampered,
  type Entry,
  Heap,
  isObject,
  type Key,
  type Omissions,
  sourceOf,
  State,
  UNLOADED,
} from "../../snapshot";
import { Activity } from "./activity";
import { Exclusions } from "./exclusions";
import { HostGlobals, wordsOf } from "./host-globals";
import { Oversized, TOO_LARGE } from "./oversized";
import { Variables } from "./variables";
import { WriteLog } from "./write-log";

/** The key under which the heap holds a cell's result, beside the variables. */
export const RESULT = Symbol("result");
/** Why a state lacks a variable that `TM.dontSave` covers. */
export const LEFT_OUT = "it was left out by TM.dontSave";

const captures = channel("timemachine:capture");

/** The options of a capture. `pulse` is called often, and may throw to stop it. */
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
  readonly oversized = new Oversized();
  readonly writes = new WriteLog(this.heap);
  readonly activity = new Activity((callback) => this.#admit(callback));
  /** Whether a cell is running, whose checkpoint is still to come. */
  inCell = false;
  /** The variables at the last capture. */
  state = State.empty;

  /** Whether the last capture found that no foreign code had run. */
  wasClosed = false;

  /** Whether something foreign hangs on a built-in. Undefined until `idle` has looked. */
  #tampered: boolean | undefined = false;
  #isAtRest = false;
  /** Whether only cells have run since the last capture, and no restore or codec. */
  #mayProve = false;

  /** Does the checks that the next capture needs. Call it after a reply, which need not wait for them. */
  idle(): void {
    if (this.inCell) return;
    this.#tampered ??= areIntrinsicsTampered();
    this.writes.idle();
    this.activity.leaveCell();
  }

  /** Runs work that has no user code on the stack. At any other time, that code may go on after a capture. */
  atRest<T>(work: () => T): T {
    this.#isAtRest = this.#mayProve = !this.inCell;
    try {
      return work();
    } finally {
      this.#isAtRest = this.#mayProve = false;
    }
  }

  capture(options: TrackOptions): State {
    const { heap, oversized, variables } = this;
    oversized.review((name) => {
      const value = variables.peek(name)?.value;
      return !oversized.has(name, value) || (isObject(value) && !variables.isUntouched(name));
    });
    const state = this.#capture(options);
    const found = options.lift ? [] : oversized.findIn(heap);
    if (found.length === 0) return state;
    // Pages are shared, so the other values must be laid out again without these.
    for (const key of found) heap.expose(key);
    this.activity.note();
    return this.#capture(options);
  }

  #capture({ pulse, extras, lift }: TrackOptions): State {
    const { heap, variables, exclusions, activity, writes } = this;
    if (variables.areAside) throw new Error("The variables cannot be saved during a replay.");
    const { values, accessors } = variables.read();
    const omitted = accessors.map((name): [string, string] => [
      name,
      "it is a global with a getter",
    ]);
    const held = new Map<Key, unknown>();
    if (accessors.length > 0) activity.note();
    const used: string[] = [];

    for (const [key, { live }] of heap.roots) {
      if (typeof key !== "string" || !isObject(live) || variables.isUntouched(key)) continue;
      used.push(key);
    }
    let busy = used.length > 0;
    for (const [name, read] of values) {
      const value = read === UNLOADED ? heap.roots.get(name)?.live : read;
      const isLoose = isObject(value) && !variables.isUntouched(name);
      busy ||= isLoose;
      const reason = exclusions.covers(name, value)
        ? LEFT_OUT
        : this.oversized.has(name, value) && TOO_LARGE;
      if (!reason || lift?.(name)) held.set(name, value);
      else {
        omitted.push([name, reason]);
        // What is not followed may hold objects that are.
        if (isLoose) activity.note();
      }
    }
    for (const [key, value] of extras ?? [])
      if (!this.oversized.has(key, value)) held.set(key, value);
    // Code with no object of a variable in hand cannot have hung one on a built-in.
    if (this.#tampered !== false) activity.note();
    const changed = this.#mayProve && !activity.hasRun ? writes.changedPages(used) : undefined;
    // Code that goes on after this capture may write to what it made before, and a capture may fail.
    this.#mayProve = false;
    writes.hooks.unsure();
    if (changed) heap.touchPages(changed);
    else for (const name of used) heap.touch(name);
    // Once foreign code has run, the answer matters only to the next capture.
    if (activity.hasRun) this.#tampered = undefined;
    else if (busy && !changed && (this.#tampered = areIntrinsicsTampered())) activity.note();

    if (lift) heap.reconsider(exclusions.objects());
    try {
      this.wasClosed = !heap.capture(held, {
        open: activity.hasRun,
        read: changed && used,
        pulse,
        midway: !this.#isAtRest,
        isExcluded: lift ? undefined : exclusions.has,
      });
    } finally {
      if (lift) heap.reconsider(exclusions.objects());
    }
    captures.publish({ compared: heap.compared });
    for (const [name, value] of values) variables.arm(name, value);
    if (this.#isAtRest) {
      activity.clear();
      writes.clear(changed !== undefined);
    }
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
    this.writes.clear(false);
    this.activity.note();
    this.state = State.empty;
  }

  /** Whether a timer's callback can reach objects only through variables, as a cell does. */
  #admit(callback: object): boolean {
    const source = sourceOf(callback);
    if (!source) return false;
    const { text, header } = source;
    if (header.fixed ?? header.shared ?? header.obstacle) return false;
    const words = wordsOf(text);
    // Its `this` is the timer, which can hold anything from one call to the next.
    if (words.has("this") || words.has("super") || words.has("arguments")) return false;
    if (header.kind !== "function" || this.hostGlobals.reachedByFunction(text)) return false;
    this.writes.addWords(words);
    if (!header.quiet) this.writes.hooks.unsure();
    return true;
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

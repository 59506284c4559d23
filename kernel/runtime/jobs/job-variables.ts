/** The variables' way into a job's process, and out again. */
import type { Diff } from "../../api";
import { messageOf } from "../../api/values";
import { type JobOutput, type JobSpec, resumePin } from "../../channel/job-messages";
import { classCodecs, exposingLocals, holdingsOf, type Key, LazyValues } from "../../snapshot";
import { State, type Summary, UNLOADED } from "../../snapshot";
import { type Chunk, newId } from "../../store";
import { call } from "../channel";
import { displayChunk, resultExtras } from "../history/recorder";
import type { CellOutcome } from "../history/types";
import { keyOf } from "../tracking/global-keys";
import { wordsOf } from "../tracking/host-globals";
import { TOO_LARGE } from "../tracking/oversized";
import { LEFT_OUT, RESULT } from "../tracking/tracker";
import { ARGUMENTS, FUNCTION, pinInput, type SavingParts } from "./job-input";
import { LeftOut } from "./left-out";

type Locals = [name: string, read: () => unknown][];

/** How to get a variable into a job, by the reason for which the history leaves it out. */
const ADVICE = new Map([
  [LEFT_OUT, "Name it in the job's own code."],
  [TOO_LARGE, "Raise that limit, and start the job again."],
]);

const pulse = (): void => undefined;

/** The job that a process is running. */
interface Entered {
  spec: JobSpec;
  state: State;
  values: LazyValues;
  /** Its function and arguments, which each checkpoint stores again. */
  extras: Map<symbol, unknown>;
  /** The variables that started as primitives. */
  primitives: string[];
  /** The top-level declarations of its function. */
  locals?: Locals;
  /** For each of those, whether a variable or a global of that name was there first. */
  hides: Map<string, boolean>;
  leftOut: LeftOut;
}

/** Loads a job's variables as it reads them, and pins them at its checkpoints and its end. */
export class JobVariables {
  #job: Entered | undefined;
  /** Whether a job has had anything in hand that leads to a library, a timer or the like. */
  #isExposed = false;
  readonly #parts: SavingParts;

  constructor(parts: SavingParts) {
    this.#parts = parts;
  }

  get isInside(): boolean {
    return this.#job !== undefined;
  }

  /** Whether the job can have changed only its variables, and JavaScript's built-in objects. */
  get isContained(): boolean {
    return !this.#isExposed && !classCodecs.isInUse;
  }

  moduleLoaded(): void {
    this.#isExposed = true;
    this.#job?.values.loadAnchored();
  }

  /** The first call is the job's own: later ones are recursive. */
  readonly noteLocals = (locals: Locals): void => void (this.#job && (this.#job.locals ??= locals));

  /** Makes the variables load on first use, in place of the last job's. Returns the job's function, with its arguments bound. */
  async enter(spec: JobSpec): Promise<(() => unknown) | undefined> {
    const { host, tracker, asyncModules } = this.#parts;
    const { heap, variables, exclusions } = tracker;
    const { input } = spec;
    if (this.#job) this.#clear();
    const history = host.history();
    const state = State.read(history, input.state);
    const wanted = new Map<Key, string>(
      Array.from(state.entries, ([name, { chunk }]) => [name, chunk.hash]),
    );
    if (input.fn) wanted.set(FUNCTION, input.fn);
    if (input.args) wanted.set(ARGUMENTS, input.args.value);
    await asyncModules.preload(
      () => history,
      () => [...wanted.values()],
    );
    const values = new LazyValues(heap, history, wanted);
    const extras = new Map<symbol, unknown>();
    const primitives = state.names.filter((name) => heap.roots.get(name)!.id === undefined);
    const leftOut = new LeftOut(tracker, state, values, input.excluded);
    this.#job = { spec, state, leftOut, values, extras, primitives, hides: new Map() };

    const load = (key: Key, what: string, part?: number): unknown => {
      const { summary } = heap.roots.get(key)!.value;
      if (summary.foreign ?? summary.anchored) this.#isExposed = true;
      const { value, flaw } =
        part === undefined ? values.load(key) : loadPart(values, summary, part);
      if (flaw) throw cannotCopy(what, flaw);
      return value;
    };
    for (const name of state.entries.keys()) {
      const { id, live } = heap.roots.get(name)!;
      if (id === undefined) variables.set(name, live);
      else variables.defer(name, () => load(name, `the variable ${name}`));
    }
    for (const [name, reason] of state.omissions.omitted) {
      variables.defer(name, () => {
        throw cannotCopy(`the variable ${name}`, reason);
      });
    }
    for (const name of state.omissions.excluded) exclusions.names.add(name);
    if (!input.fn) return undefined;
    const fn = load(FUNCTION, "its function, or a variable that it captures") as object;
    const args = input.args ? (load(ARGUMENTS, "its point", input.args.id) as unknown[]) : [];
    extras.set(FUNCTION, fn);
    if (input.args) extras.set(ARGUMENTS, args);
    const twin = exposingLocals(fn) as Function;
    return () => twin(...args);
  }

  /** `TM.checkpoint`. Returns the checkpoint's id, or null after a warning. */
  checkpoint(label: string | null): string | null {
    const { host, tracker } = this.#parts;
    const { spec, extras } = this.#job!;
    const id = newId();
    const pin = `${spec.pin}-${id}`;
    try {
      return host.uninterruptible(() => {
        this.#loadNow(this.#job!.leftOut.atRisk());
        const state = this.#withLocals(() => this.#pinState(pin, extras));
        const lift = (name: string): boolean => tracker.variables.peek(name) !== undefined;
        const input = pinInput(this.#parts, { pin: resumePin(pin), extras, lift, pulse });
        const saved = { id, pin, label, state: state.chunk.hash, changes: this.#changes(state) };
        return call("jobCheckpoint", { ...saved, input }) ? id : null;
      });
    } catch (error) {
      host.warn(`The job's checkpoint was not saved. ${messageOf(error)}`);
      return null;
    }
  }

  /** Stores the job's variables and result. Throws if it cannot. */
  leave(outcome: CellOutcome): JobOutput {
    const { host, tracker } = this.#parts;
    if (!this.#job) throw new Error("The job's variables were not loaded.");
    const reads = this.#reads();
    for (const [name, value] of this.#readLocals()) tracker.variables.set(name, value);
    const display = displayChunk(outcome);
    const { pin } = this.#job.spec;
    const state = this.#withinLimit(() => this.#pinState(pin, resultExtras(outcome), display));
    const result = tracker.heap.roots.get(RESULT)?.value;
    const flaw = result?.summary.reason ?? result?.summary.doubt;
    if (flaw) host.warn(`The job's result cannot be copied exactly: ${flaw}.`);
    return {
      state: state.chunk.hash,
      changes: this.#changes(state),
      reads,
      result: result?.chunk.hash ?? null,
      display: display?.hash ?? null,
    };
  }

  /**
   * Leaves out of `pin`'s state, and names, each variable that is larger than the history may be, since
   * clean-up would take the whole checkpoint for it. The result stays: it has no other way to the notebook.
   */
  #withinLimit(pin: () => State): State {
    const { host, tracker } = this.#parts;
    const { values } = tracker.variables.read();
    const isLoaded = (key: Key): boolean => typeof key === "string" && values.get(key) !== UNLOADED;
    tracker.oversized.setLimit(host.settings().maxStoreBytes, isLoaded);
    try {
      return pin();
    } finally {
      for (const warning of tracker.oversized.takeWarnings()) host.warn(warning);
      tracker.oversized.setLimit(Infinity);
    }
  }

  /** Pins the variables as a checkpoint has them, with the result if that is among the extras. */
  #pinState(pin: string, extras: ReadonlyMap<symbol, unknown>, display?: Chunk | null): State {
    const { host, tracker, recorder, asyncModules } = this.#parts;
    const leftOut = this.#job!.leftOut.exclude();
    const capture = (): State => {
      const captured = tracker.capture({ pulse, extras });
      // Only the names that the user gave stay excluded in a notebook that rewinds to this.
      const excluded = captured.omissions.excluded.filter((name) => !leftOut.has(name));
      return captured.next(captured.entries, { ...captured.omissions, excluded });
    };
    return recorder.store(capture, (state) => {
      const roots = [state.chunk, tracker.heap.roots.get(RESULT)?.value.chunk, display];
      asyncModules.record(host.history(), true);
      host.history().pin(
        pin,
        host.run,
        roots.filter((root) => root != null),
      );
      return state;
    });
  }

  /** A primitive has no tripwire, so it counts as read if the job's code, or a function that the job loaded, names it. */
  #reads(): string[] {
    const { heap, variables } = this.#parts.tracker;
    const { spec, state, primitives } = this.#job!;
    const loaded = [...state.entries.keys()].filter((name) => variables.used.get(name) === "read");
    const functions = [FUNCTION, ...loaded].flatMap((key) => holdingsOf(heap, key).code);
    const words = wordsOf([spec.code, ...functions.map(({ text }) => text)].join(" "));
    return [...loaded, ...primitives.filter((name) => words.has(name))].sort();
  }

  #changes(state: State): Diff {
    const changes = state.changesFrom(this.#job!.state);
    const omitted = new Set(state.omissions.omitted.map(([name]) => name));
    return { ...changes, removed: changes.removed.filter((name) => !omitted.has(name)) };
  }

  #readLocals(): Map<string, unknown> {
    const locals = new Map<string, unknown>();
    for (const [name, read] of this.#job!.locals ?? []) {
      try {
        locals.set(name, read());
      } catch {
        // Its declaration has not run.
      }
    }
    return locals;
  }

  /** Runs `work` with the function's locals as variables. A variable that one of them hides is back afterwards. */
  #withLocals(work: () => State): State {
    const { variables } = this.#parts.tracker;
    const { hides } = this.#job!;
    const locals = this.#readLocals();
    for (const name of locals.keys())
      if (!hides.has(name)) hides.set(name, name in globalThis || keyOf(name) in globalThis);
    const hidden = [...locals.keys()].filter((name) => hides.get(name));
    this.#loadNow(hidden);
    let state!: State;
    variables.borrow(
      hidden,
      (name) => locals.get(name),
      () => {
        for (const [name, value] of locals) variables.set(name, value);
        state = work();
      },
    );
    return state;
  }

  #loadNow(names: string[]): void {
    for (const name of names.filter((name) => this.#job!.state.entries.has(name))) {
      try {
        Reflect.get(globalThis, keyOf(name));
      } catch {
        // It cannot be copied, and says so again if the job uses it.
      }
    }
  }

  #clear(): void {
    const { tracker } = this.#parts;
    const { values, accessors } = tracker.variables.read();
    for (const name of [...values.keys(), ...accessors]) tracker.variables.remove(name);
    tracker.exclusions.names.clear();
    tracker.stop();
    tracker.variables.used.clear();
    this.#job = undefined;
  }
}

/** Makes one object of a stored value, so that a trial does not pay for every other trial's point. */
function loadPart(
  values: LazyValues,
  summary: Summary,
  id: number,
): { value: unknown; flaw?: string } {
  const flaw = summary.reason ?? values.make(id).finish(id, summary);
  if (summary.foreign) values.loadAnchored();
  return { value: values.peek(id), flaw };
}

function cannotCopy(what: string, flaw: string): Error {
  const advice = ADVICE.get(flaw) ?? "Make it inside the job instead.";
  return new Error(`The job needs ${what}, which cannot be copied: ${flaw}. ${advice}`);
}

/** The variables' way into a job's process, and out again. */
import {
  exposingLocals,
  isObject,
  type Key,
  LazyValues,
  State,
  Stopped,
  UNLOADED,
  uniqueToken,
} from "../../snapshot";
import type { Chunk } from "../../store";
import type { AsyncModules } from "../history/async-modules";
import { wordsOf } from "../tracking/host-globals";
import { withProgress } from "../history/progress";
import { displayChunk, type Recorder, resultExtras } from "../history/recorder";
import { LEFT_OUT, RESULT, type Tracker } from "../tracking/tracker";
import type { JobInput, JobOutput } from "../../channel/messages";
import type { CellOutcome, MachineHost } from "../history/types";

const FUNCTION = Symbol("function");
const WILD = ["eval", "Function", "globalThis", "global"];

type Locals = [name: string, read: () => unknown][];

export class JobVariables {
  #input: { spec: JobInput; state: State; values: LazyValues } | undefined;
  #locals: Locals | undefined;
  readonly #host: MachineHost;
  readonly #tracker: Tracker;
  readonly #recorder: Recorder;
  readonly #asyncModules: AsyncModules;

  constructor(host: MachineHost, tracker: Tracker, recorder: Recorder, asyncModules: AsyncModules) {
    this.#host = host;
    this.#tracker = tracker;
    this.#recorder = recorder;
    this.#asyncModules = asyncModules;
  }

  get isInside(): boolean {
    return this.#input !== undefined;
  }

  moduleLoaded(): void {
    this.#input?.values.loadAnchored();
  }

  /** The first call is the job's own: later ones are recursive. */
  readonly noteLocals = (locals: Locals): void => void (this.#locals ??= locals);

  prepare(work: { fn: () => unknown } | { code: string }): JobInput {
    const host = this.#host;
    const tracker = this.#tracker;
    const { heap, exclusions } = tracker;
    const extras = new Map("fn" in work ? [[FUNCTION, work.fn]] : []);
    const words = "code" in work ? wordsOf(work.code) : new Set();
    const isNamed = (name: string): boolean =>
      words.has(name) || tracker.hostGlobals.wordsInFunctions.has(name);
    try {
      return withProgress(host, "Copying the variables", ({ pulse }) => {
        const capture = (): State => {
          const state = tracker.capture({ pulse, extras });
          if (exclusions.names.size === 0 && exclusions.objects().length === 0) return state;
          // What is excluded tends to be large, so it goes only to a job that could name it.
          return tracker.capture({
            pulse,
            extras,
            lift: (name) => isNamed(name) || WILD.some(isNamed),
          });
        };
        return this.#recorder.store(capture, (state) => {
          const history = host.history();
          const fn = heap.roots.get(FUNCTION)?.value.chunk;
          const pin = `${host.run}-${uniqueToken()}`;
          this.#asyncModules.record(history, true);
          history.pin(pin, host.run, fn ? [state.chunk, fn] : [state.chunk], {
            onProgress: () => pulse(),
          });
          const excluded = exclusions
            .objects()
            .map((object) => heap.idOf(object))
            .filter((id) => id !== undefined);
          return {
            pin,
            parent: history.head(host.run),
            state: state.chunk.hash,
            fn: fn?.hash ?? null,
            excluded,
          };
        });
      });
    } catch (error) {
      const cause =
        error instanceof Stopped
          ? "Copying the variables was interrupted."
          : (error as Error).message;
      throw new Error(`The job was not started. ${cause}`, { cause: error });
    }
  }

  async enter(spec: JobInput): Promise<(() => unknown) | undefined> {
    const { heap, variables, exclusions } = this.#tracker;
    const history = this.#host.history();
    const state = State.read(history, spec.state);
    const wanted = new Map<Key, string>(
      Array.from(state.entries, ([name, { chunk }]) => [name, chunk.hash]),
    );
    if (spec.fn) wanted.set(FUNCTION, spec.fn);
    await this.#asyncModules.preload(
      () => history,
      () => [...wanted.values()],
    );
    const values = new LazyValues(heap, history, wanted);
    this.#input = { spec, state, values };

    const load = (key: Key, what: string): unknown => {
      const { value, flaw } = values.load(key);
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
    if (!spec.fn) return undefined;
    const fn = load(FUNCTION, "its function, or a variable that it captures") as object;
    return exposingLocals(fn) as () => unknown;
  }

  leave(outcome: CellOutcome): JobOutput {
    const host = this.#host;
    const tracker = this.#tracker;
    if (!this.#input) throw new Error("The job's variables were not loaded.");
    const { spec, state: before } = this.#input;
    for (const [name, read] of this.#locals ?? []) {
      try {
        tracker.variables.set(name, read());
      } catch {
        // Its declaration never ran.
      }
    }
    const leftOut = this.#excludeAgain();
    const captured = tracker.capture({ pulse: () => undefined, extras: resultExtras(outcome) });
    // Only the names that the user gave stay excluded in a notebook that rewinds to this.
    const excluded = captured.omissions.excluded.filter((name) => !leftOut.has(name));
    const state = captured.next(captured.entries, { ...captured.omissions, excluded });
    const result = tracker.heap.roots.get(RESULT)?.value;
    const flaw = result?.summary.reason ?? result?.summary.doubt;
    if (flaw) host.warn(`The job's result cannot be copied exactly: ${flaw}.`);
    const display = displayChunk(outcome);
    const roots = [state.chunk, result?.chunk, display].filter((chunk): chunk is Chunk =>
      Boolean(chunk),
    );
    this.#asyncModules.record(host.history(), true);
    host.history().pin(spec.pin, host.run, roots);
    const changes = state.changesFrom(before);
    changes.removed = changes.removed.filter(
      (name) => !state.omissions.omitted.some(([omitted]) => omitted === name),
    );
    return {
      state: state.chunk.hash,
      changes,
      result: result?.chunk.hash ?? null,
      display: display?.hash ?? null,
    };
  }

  /** Leaves out of the job's checkpoint what the notebook leaves out. Returns the names excluded just for that. */
  #excludeAgain(): Set<string> {
    const { heap, exclusions, variables } = this.#tracker;
    const { spec, state, values } = this.#input!;
    const names = new Set(state.omissions.omitted.map(([name]) => name));
    const now = variables.read().values;
    for (const id of spec.excluded) {
      const page = heap.table.find(id);
      if (page && [...heap.reachability.usersOf(page)].some((root) => root.id !== id))
        values.make(id);
      const object = values.peek(id);
      if (isObject(object)) this.#tracker.exclude(object);
      for (const [name, value] of now)
        if (value === UNLOADED && heap.roots.get(name)?.id === id) names.add(name);
    }
    for (const name of names) if (now.get(name) === UNLOADED) exclusions.names.add(name);
    for (const name of state.omissions.excluded) names.delete(name);
    return names;
  }
}

function cannotCopy(what: string, flaw: string): Error {
  const advice =
    flaw === LEFT_OUT ? "Name it in the job's own code." : "Make it inside the job instead.";
  return new Error(`The job needs ${what}, which cannot be copied: ${flaw}. ${advice}`);
}

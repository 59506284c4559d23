/** Stores the variables that a job starts from: in the notebook at its call, and in the job at a checkpoint. */
import { messageOf } from "../../api/values";
import type { JobLaunch } from "../../channel/job-messages";
import { type State, Stopped, uniqueToken } from "../../snapshot";
import type { Hash, JobInput } from "../../store";
import type { AsyncModules } from "../history/async-modules";
import { withProgress } from "../history/progress";
import type { Recorder } from "../history/recorder";
import type { MachineHost } from "../history/types";
import { wordsOf } from "../tracking/host-globals";
import type { Tracker } from "../tracking/tracker";

/** The keys, in the heap, of a job's function and of its arguments. */
export const FUNCTION = Symbol("function");
export const ARGUMENTS = Symbol("arguments");

/** Code with one of these words can reach a variable without naming it. */
const WILD = ["eval", "Function", "globalThis", "global"];

/** What a job runs. A sweep has a list of arguments for each trial. */
export type Work = { fn: Function; points?: unknown[][] } | { code: string };

/** A job's input, pinned. */
export interface PreparedJob extends Pick<JobLaunch, "pin" | "parent"> {
  input: JobInput;
  /** For a sweep: the stored `Work.points`, and the id in it of each trial's arguments. */
  points?: { value: Hash; ids: number[] };
}

/** The parts of the time machine that store variables. */
export interface SavingParts {
  host: MachineHost;
  tracker: Tracker;
  recorder: Recorder;
  asyncModules: AsyncModules;
}

interface PinOptions {
  pin: string;
  extras: ReadonlyMap<symbol, unknown>;
  /** Whether a variable that `TM.dontSave` covers goes along all the same. */
  lift(name: string): boolean;
  pulse(): void;
}

/** Captures the variables with the extras `FUNCTION` and `ARGUMENTS`, if given, and pins them all. */
export function pinInput(parts: SavingParts, { pin, extras, lift, pulse }: PinOptions): JobInput {
  const { host, tracker, recorder, asyncModules } = parts;
  const { heap, exclusions } = tracker;
  const chunks = () => [FUNCTION, ARGUMENTS].map((key) => heap.roots.get(key)?.value.chunk);
  const hashes = (state: State) => [state.chunk, ...chunks()].map((chunk) => chunk?.hash).join();
  let isTransient = false;

  function capture(): State {
    const kept = tracker.capture({ pulse, extras });
    if (exclusions.names.size === 0 && exclusions.objects().length === 0) return kept;
    const before = hashes(kept);
    const lifted = tracker.capture({ pulse, extras, lift });
    isTransient = hashes(lifted) !== before;
    return lifted;
  }

  return recorder.store(capture, (state) => {
    const history = host.history();
    const [fn, args] = chunks();
    asyncModules.record(history, true);
    const roots = [state.chunk, fn, args].filter((chunk) => chunk !== undefined);
    history.pin(pin, host.run, roots, { onProgress: () => pulse() });
    return {
      state: state.chunk.hash,
      fn: fn?.hash ?? null,
      ...(args && { args: { value: args.hash, id: heap.roots.get(ARGUMENTS)!.id! } }),
      excluded: exclusions.objects().flatMap((object) => heap.idOf(object) ?? []),
      ...(isTransient && { transient: true }),
    };
  });
}

/** Stores the notebook's variables as they are now, with the work. */
export function prepareJob(parts: SavingParts, work: Work): PreparedJob {
  const { host, tracker } = parts;
  const points = "fn" in work ? work.points : undefined;
  const extras = new Map<symbol, unknown>("fn" in work ? [[FUNCTION, work.fn]] : []);
  if (points) extras.set(ARGUMENTS, points);
  const words = "code" in work ? wordsOf(work.code) : new Set();
  const isNamed = (name: string): boolean =>
    words.has(name) || tracker.hostGlobals.wordsInFunctions.has(name);
  // What is excluded tends to be large, so it goes only to a job that could name it.
  const lift = (name: string): boolean => isNamed(name) || WILD.some(isNamed);
  // The job may print before its cell is saved.
  parts.recorder.secrets.tell();
  try {
    return withProgress(host, "Copying the variables", ({ pulse }) => {
      const pin = `${host.run}-${uniqueToken()}`;
      const input = pinInput(parts, { pin, extras, lift, pulse });
      const ids = points?.map((args) => tracker.heap.idOf(args)!);
      const parent = host.history().head(host.run);
      return { pin, parent, input, points: ids && { value: input.args!.value, ids } };
    });
  } catch (error) {
    const cause =
      error instanceof Stopped ? "Copying the variables was interrupted." : messageOf(error);
    throw new Error(`The job was not started. ${cause}`, { cause: error });
  }
}

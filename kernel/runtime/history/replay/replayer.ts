/** Makes variables again by running the cells that made them. */
import type { Replayed } from "../../../api";
import { messageOf } from "../../../api/values";
import { nameOfCell, planReplay, type Step, type Wanted, writesOf } from "../../../origins";
import { isObject, State, UNLOADED } from "../../../snapshot";
import { type Hash, type RefScope, toCheckpoint } from "../../../store";
import { Interrupted } from "../../interrupts";
import { wordsOf } from "../../tracking/host-globals";
import type { Tracker } from "../../tracking/tracker";
import type { AsyncModules } from "../async-modules";
import { interruptibly } from "../progress";
import type { Recorder } from "../recorder";
import type { MachineHost } from "../types";
import type { Viewer } from "../viewer";
import { isAsSaved } from "./verify";

/** The parts that a replay works with. */
export interface ReplayParts {
  host: MachineHost;
  scope: RefScope;
  tracker: Tracker;
  recorder: Recorder;
  viewer: Viewer;
  asyncModules: AsyncModules;
  /** Runs a cell's code as it was typed. `tag` tells its frames from the calling cell's. */
  runCell(code: string, tag: string): Promise<unknown>;
}

/** What one replay has learnt of its variables, which it carries from one cell to the next. */
class ReplayNotes {
  /** The variables that the replay is for, and the inputs that it had to make on the way. */
  readonly remade = new Set<string>();
  readonly differs = new Set<string>();
  /** Objects that the replay has had in hand, and that a cell which it passes over then changed. */
  readonly outdated = new Set<string>();
  /** The saved content hash of each variable that the last cell left as it first did. */
  hashes = new Map<string, string>();
}

/**
 * The live variables are set aside while a replay runs. Each cell gets copies of the variables that
 * it first ran on, and only the variables that were asked for are taken over at the end.
 */
export class Replayer {
  /** Settles, and never rejects, when the replay that is under way has ended. */
  pending: Promise<void> | undefined;

  readonly #parts: ReplayParts;
  #putBack: (() => void) | undefined;

  constructor(parts: ReplayParts) {
    this.#parts = parts;
  }

  /** Whether the code that is running now is a replayed cell's. */
  get isRunning(): boolean {
    return this.#putBack !== undefined;
  }

  /** Rejects with no variable changed. */
  async replay(names: readonly string[]): Promise<Replayed> {
    if (!this.#parts.tracker.inCell) throw new Error("TM.replay works only while a cell runs.");
    if (this.pending) throw new Error("Another replay is under way. Await it first.");
    const replay = this.#replay([...new Set(names)]);
    const ended = (): void => {
      if (this.pending === pending) this.stop();
    };
    const pending = (this.pending = replay.then(ended, ended));
    return await replay;
  }

  /** Puts the live variables back. Call it at the end of every cell, since an interrupt skips `finally`. */
  stop(): void {
    this.pending = undefined;
    this.#leave();
  }

  #leave(): void {
    if (!this.#putBack) return;
    this.#parts.host.uninterruptible(() => {
      this.#putBack!();
      this.#putBack = undefined;
    });
  }

  async #replay(names: string[]): Promise<Replayed> {
    const { host, scope, tracker, recorder, asyncModules } = this.#parts;
    await asyncModules.preload(scope.reader);
    if (host.interrupted()) throw new Interrupted();
    const {
      wanted,
      steps,
      warning: gap,
    } = host.uninterruptible(() => {
      const head = recorder.currentHead().id ?? "";
      const wanted: Wanted = names.map((name) => [name, recorder.usage.carriedFrom(name) ?? head]);
      const plan = planReplay(host.history(), host.run, wanted);
      tracker.activity.note();
      this.#putBack = tracker.variables.setAside();
      return { wanted, ...plan };
    });
    const notes = new ReplayNotes();
    for (const step of steps) await this.#run(step, notes);
    const values = names.map((name) => {
      const found = tracker.variables.peek(name);
      if (found) return found.value;
      throw new Error(`The cells did not make ${name} this time. No variable has changed.`);
    });
    this.#leave();
    host.uninterruptible(() => {
      names.forEach((name, at) => tracker.variables.set(name, values[at]));
      recorder.noteReplay(wanted);
    });
    const missed =
      notes.outdated.size > 0 &&
      `Cells that were not replayed changed ${[...notes.outdated].sort().join(", ")}. A replayed value that held on to such an object has missed the change.`;
    const warning = [gap, missed].filter(Boolean).join(" ");
    if (warning) host.warn(warning);
    return {
      cells: steps.map(({ checkpoint }) => toCheckpoint(checkpoint)),
      differs: [...notes.differs].filter((name) => !names.includes(name)).sort(),
      ...(warning && { warning }),
    };
  }

  async #run(step: Step, notes: ReplayNotes): Promise<void> {
    const { host, tracker, runCell } = this.#parts;
    const { checkpoint } = step;
    host.uninterruptible(() => this.#provide(step, notes));
    tracker.hostGlobals.reachedBy(wordsOf(checkpoint.code));
    const failure = await runCell(checkpoint.code, checkpoint.id).then(
      () => undefined,
      (cause: unknown) => ({ cause }),
    );
    if (host.interrupted() || Interrupted.is(failure?.cause)) throw new Interrupted();
    if (failure && checkpoint.status === "ok") {
      const cell = nameOfCell(checkpoint, host.run);
      const message = messageOf(failure.cause).replace(/\.$/, "");
      throw new Error(
        `The replay of ${cell} failed: ${message}. No variable has changed.`,
        failure,
      );
    }
    tracker.variables.endDeclarations();
    for (const name of step.made) notes.remade.add(name);
    this.#compare(step, notes);
  }

  /** A variable that is as it was then stays, so that what shared it goes on sharing it. */
  #provide({ inputs }: Step, { remade, hashes, outdated }: ReplayNotes): void {
    const { tracker, viewer, scope } = this.#parts;
    const { variables } = tracker;
    const loaders = new Map<Hash, (name: string) => unknown>();
    for (const name of variables.read().values.keys())
      if (!inputs.has(name) && !remade.has(name)) variables.remove(name);
    for (const [name, { hash, state }] of inputs) {
      if (remade.has(name) || hashes.get(name) === hash) continue;
      if (hashes.has(name) && isObject(variables.peek(name)?.value)) outdated.add(name);
      if (!loaders.has(state)) loaders.set(state, viewer.loader(scope, state));
      variables.defer(name, () => loaders.get(state)!(name));
    }
  }

  /** Notes the variables that the cell left otherwise than it first did. */
  #compare({ checkpoint }: Step, notes: ReplayNotes): void {
    const { host, tracker } = this.#parts;
    interruptibly(host, "Comparing", ({ pulse }) => {
      const history = host.history();
      const { entries, omissions } = State.read(history, checkpoint.state!);
      const { values } = tracker.variables.read();
      const isLeftOut = (name: string): boolean =>
        omissions.omitted.some(([omitted]) => omitted === name);
      notes.hashes = new Map();
      const { reads = [], assigned = [] } = checkpoint;
      for (const name of writesOf(checkpoint)) {
        // One that is still unloaded may have been changed through another name, both times.
        const isSkipped = values.get(name) === UNLOADED && [...reads, ...assigned].includes(name);
        if (isSkipped || !values.has(name)) notes.differs.add(name);
      }
      for (const [name, value] of values) {
        if (value === UNLOADED || isLeftOut(name)) continue;
        const entry = entries.get(name);
        if (entry && isAsSaved(value, { source: history, state: checkpoint.state!, name }, pulse))
          notes.hashes.set(name, entry.summary.hash);
        // What an earlier cell of the replay made may have been missing then, after a resume.
        else if (entry ?? (writesOf(checkpoint).includes(name) || !notes.remade.has(name)))
          notes.differs.add(name);
      }
    });
  }
}

import { partwayCode } from "../../../api/partway-code";
import { messageOf } from "../../../api/values";
import { Stopped } from "../../../snapshot";
import { SAVING_OFF } from "../../../store";
import { currentContext } from "../../execution/causes";
import { Interrupted, isInterruptPending } from "../../interrupts";
import { withProgress } from "../progress";
import type { Recorder } from "../recorder";
import type { MachineHost } from "../types";
import { PartwayList } from "./partway-list";
import { Schedule } from "./schedule";

const DEFAULT_SECONDS = 60;
/** `setTimeout` fires at once if it is given a longer delay. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

interface RunningCell {
  cell: number;
  code: string;
  schedule: Schedule;
  timer?: NodeJS.Timeout;
}

/** The checkpoints part-way through a cell: those of `TM.checkpoint`, and the automatic ones of a long cell. */
export class Partway {
  readonly #host: MachineHost;
  readonly #recorder: Recorder;
  readonly #isReplaying: () => boolean;
  readonly #interval =
    1000 * (Number(process.env.TIMEMACHINE_CHECKPOINT_SECONDS) || DEFAULT_SECONDS);
  /** By the number of the cell that asked for them. */
  readonly #lists = new Map<number, PartwayList>();
  #running: RunningCell | undefined;
  #failure: string | undefined;

  /** Nothing is saved while `isReplaying`, since the variables in place are then not the notebook's. */
  constructor(host: MachineHost, recorder: Recorder, isReplaying: () => boolean) {
    this.#isReplaying = isReplaying;
    this.#host = host;
    this.#recorder = recorder;
  }

  /** Starts the clock of a cell that is to have a checkpoint. */
  begin(cell: number, code: string): void {
    this.#running = { cell, code, schedule: new Schedule(performance.now(), this.#interval) };
  }

  end(): void {
    clearTimeout(this.#running?.timer);
    this.#running = undefined;
  }

  /** `TM.checkpoint`. Returns the checkpoint's id, or null after a warning that says why there is none. */
  save(label: string | null): string | null {
    if (this.#isReplaying()) return null;
    const { cell } = currentContext();
    const running = this.#running?.cell === cell ? this.#running : undefined;
    if (!this.#host.settings().saving) return this.#fail(SAVING_OFF);
    const list = this.#lists.get(cell) ?? new PartwayList();
    this.#lists.set(cell, list);
    const code = running
      ? partwayCode(cell, running.code)
      : `// Saved by code that cell ${cell} left running`;
    return this.#attempt(Infinity, (pulse) => {
      const supersedes = list.supersededBy(label);
      const id = this.#recorder.savePartway({ code, label, supersedes }, { pulse });
      list.add(id, label);
      running?.schedule.postpone(performance.now());
      return id;
    });
  }

  /**
   * Saves an automatic checkpoint if one is due. Call it where the cell has just awaited or
   * reported progress. Cheap.
   */
  saveIfDue(): void {
    const running = this.#running;
    if (!running || performance.now() < running.schedule.due) return;
    const { cell, code, schedule } = running;
    const started = performance.now();
    // A codec that reports progress must not start a save inside this one.
    schedule.postpone(started);
    if (!this.#host.settings().saving || this.#isReplaying()) return;
    const details = { code: partwayCode(cell, code), isAutomatic: true };
    this.#attempt(schedule.deadline(started), (pulse) =>
      this.#recorder.savePartway(details, { pulse }),
    );
    schedule.spend(started, performance.now());
  }

  /** Call it when the cell is about to wait, so that it gets its checkpoints however long it waits. Cheap. */
  saveWhileWaiting(): void {
    const running = this.#running;
    if (!running || running.timer) return;
    const delay = Math.min(running.schedule.due - performance.now(), LONGEST_DELAY_MS);
    const fire = (): void => {
      running.timer = undefined;
      this.saveIfDue();
      this.saveWhileWaiting();
    };
    running.timer = setTimeout(fire, Math.max(delay, 1)).unref();
  }

  /** An interrupt stops the save and stays pending, so that no `catch` in the cell can swallow it. */
  #attempt(deadline: number, save: (pulse: () => void) => string): string | null {
    const isStopped = (): boolean => isInterruptPending() || performance.now() > deadline;
    try {
      const id = withProgress(this.#host, "Saving", ({ pulse }) => save(pulse), isStopped);
      this.#failure = undefined;
      return id;
    } catch (error) {
      if (!(error instanceof Stopped)) return this.#fail(messageOf(error));
      if (isStopped()) return null;
      // The interrupt stopped a codec and so is not pending any more, but the cell must still end.
      throw new Interrupted();
    }
  }

  #fail(cause: string): null {
    if (cause !== this.#failure)
      this.#host.warn(`No checkpoint was saved part-way through this cell. ${cause}`);
    this.#failure = cause;
    return null;
  }
}

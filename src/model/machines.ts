import type { INotebookTracker, NotebookPanel } from "@jupyterlab/notebook";
import { Signal } from "@lumino/signaling";
import type { ITimeMachine, ITimeMachineClient } from "../tokens";
import type { Machine } from "./machine";

type Context = NotebookPanel["context"];

/** The machine of each open notebook. */
export class Machines implements ITimeMachine {
  /** Emits when another notebook becomes the active one, and when any machine changes. */
  readonly changed = new Signal<this, void>(this);

  readonly #machines = new WeakMap<Context, Machine>();
  readonly #create: (context: Context) => Machine;

  constructor(
    readonly tracker: INotebookTracker,
    create: (context: Context) => Machine,
  ) {
    this.#create = create;
    tracker.currentChanged.connect(this.#emitChanged, this);
  }

  get current(): Machine | null {
    const panel = this.panel();
    return panel && this.of(panel);
  }

  /** The open notebook with this widget id, or the active one if there is no id. */
  panel(id?: unknown): NotebookPanel | null {
    const panel = id ? this.tracker.find((open) => open.id === id) : this.tracker.currentWidget;
    return panel && !panel.isDisposed ? panel : null;
  }

  of({ context }: NotebookPanel): Machine {
    let machine = this.#machines.get(context);
    if (!machine) {
      machine = this.#create(context);
      this.#machines.set(context, machine);
      machine.changed.connect(this.#emitChanged, this);
    }
    return machine;
  }

  clientFor(notebook: NotebookPanel): ITimeMachineClient {
    return this.of(notebook).client;
  }

  #emitChanged(): void {
    this.changed.emit();
  }
}

import { Signal } from "@lumino/signaling";
import type { Checkpoint } from "../../kernel/api";
import type { Machine } from "./machine";
import type { Machines } from "./machines";

/** What the selected checkpoint is compared with: the present, its parent, or a second checkpoint. */
export type Baseline = "now" | "parent" | Checkpoint;

/** A way to look at a variable in the history view. */
export type Aspect = "changes" | "table" | "tree" | "origin";

interface Choices {
  query: string;
  /** Null follows the head. */
  id: string | null;
  baseline: Baseline;
  /** The checkpoint that the user is picking a baseline for. The selection is free to roam meanwhile. */
  picking: Checkpoint | null;
  /** The variable in the history view. Null is the code and output, and undefined what the cell changed. */
  subject?: string | null;
  aspect: Aspect;
}

const NO_CHOICES: Choices = {
  query: "",
  id: null,
  baseline: "parent",
  picking: null,
  aspect: "changes",
};

/** What the user has searched for and selected in the active notebook's history. */
export class Selection {
  /** Emits after a change to the choices, and to anything that they are about. */
  readonly changed = new Signal<this, void>(this);
  /** Counts those changes. */
  revision = 0;

  readonly #choices = new WeakMap<Machine, Choices>();
  readonly #machines: Machines;

  constructor(machines: Machines) {
    this.#machines = machines;
    machines.changed.connect(this.#onMachinesChanged, this);
  }

  get machine(): Machine | null {
    return this.#machines.current;
  }

  get query(): string {
    return this.#current.query;
  }

  get picking(): Checkpoint | null {
    return this.#current.picking;
  }

  get subject(): string | null | undefined {
    return this.#current.subject;
  }

  get aspect(): Aspect {
    return this.#current.aspect;
  }

  get checkpoint(): Checkpoint | undefined {
    const history = this.machine?.history;
    return history?.get(this.#current.id) ?? history?.get(history.head);
  }

  /** The one chosen, unless that would compare the checkpoint with itself. */
  get baseline(): Baseline {
    const history = this.machine?.history;
    const { baseline } = this.#current;
    const selected = this.checkpoint?.id;
    const other =
      typeof baseline === "object" && baseline.id !== selected && history?.get(baseline.id);
    if (other) return other;
    return baseline === "now" && selected !== history?.head ? "now" : "parent";
  }

  search(query: string): void {
    this.#choose({ query });
  }

  select({ id }: Checkpoint): void {
    const isOther = id !== this.checkpoint?.id;
    const view = isOther ? { subject: undefined, aspect: NO_CHOICES.aspect } : {};
    this.#choose({ id: id === this.machine?.history.head ? null : id, ...view });
  }

  look(subject: string | null, aspect = this.aspect): void {
    this.#choose({ subject, aspect });
  }

  compareWith(baseline: Baseline): void {
    this.stopPicking();
    this.#choose({ baseline });
  }

  startPicking(checkpoint: Checkpoint): void {
    this.select(checkpoint);
    this.#choose({ picking: checkpoint });
  }

  stopPicking(): void {
    if (this.picking) this.select(this.picking);
    this.#choose({ picking: null });
  }

  get #current(): Choices {
    return (this.machine && this.#choices.get(this.machine)) ?? NO_CHOICES;
  }

  #choose(change: Partial<Choices>): void {
    if (this.machine) this.#choices.set(this.machine, { ...this.#current, ...change });
    this.revision++;
    this.changed.emit();
  }

  #onMachinesChanged(): void {
    const { id } = this.#current;
    this.#choose(id === this.machine?.history.head ? { id: null } : {});
  }
}

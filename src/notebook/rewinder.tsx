import { Dialog, Notification, showDialog } from "@jupyterlab/apputils";
import type { TranslationBundle } from "@jupyterlab/translation";
import * as React from "react";
import type { Checkpoint, Diff, Inexact, Methods, Rewound } from "../../kernel/api";
import { confirmLoss } from "../dialogs";
import { listNames, shorten } from "../format";
import type { Machine } from "../model/machine";
import { REPORT_TIME, reportFailure, showUntil, whileWaiting } from "./notices";

/** How a rewind differs from the usual one. */
export interface RewindManner {
  /** Goes to the state that the checkpoint's cell started from. */
  before?: boolean;
  /** Keeps the variables that were made since. */
  keepNew?: boolean;
  /** What to report, in place of the checkpoint's name. */
  done?: string;
  /** A change to make once the rewind has succeeded. `apply` returns its undoing, and `done` reports both. */
  alongside?: { done: string; apply(): () => void };
}

/** Changes a notebook's variables to those of another time, and tells the user what happened. */
export class Rewinder {
  readonly #machine: Machine;
  readonly #trans: TranslationBundle;

  constructor(machine: Machine, trans: TranslationBundle) {
    this.#machine = machine;
    this.#trans = trans;
  }

  async rewind(checkpoint: Checkpoint, manner: RewindManner = {}): Promise<void> {
    const { before, keepNew, alongside } = manner;
    const trans = this.#trans;
    const { history } = this.#machine;
    const { rewound, from } = await this.#request({
      ref: checkpoint.id,
      ...(before && { before }),
      keepNew,
    });
    if (!rewound) return;
    const revert = alongside?.apply();
    const name = shorten(history.nameOf(checkpoint), 40);
    const done =
      alongside?.done ??
      manner.done ??
      (before ? trans.__("Rewound to before %1.", name) : trans.__("Rewound to %1.", name));
    const report = (summary: string | null, undo?: () => Promise<void>): void => {
      const undoBoth = async (): Promise<void> => {
        await undo?.();
        revert?.();
      };
      this.#report(done, rewound, summary, undo || revert ? undoBoth : undefined);
    };
    if (!this.#isSaving) return report(null);

    const diff = await this.#diff(from, rewound.head);
    const summary = diff && this.#summarize(diff);
    if (summary !== "") return report(summary, () => this.undo());
    // `history.undo` passes over a rewind that changed no variable, and would undo a cell instead.
    const origin = from === rewound.head ? undefined : history.get(from);
    report(trans.__("No variable changed."), origin && (() => this.rewind(origin)));
  }

  async restore(names: string | string[], checkpoint: Checkpoint): Promise<void> {
    const only = [names].flat();
    const { history } = this.#machine;
    const { rewound, from } = await this.#request({ ref: checkpoint.id, only });
    if (!rewound) return;
    const done = this.#trans.__(
      "Restored %1 from %2.",
      listNames(only, this.#trans),
      history.nameOf(checkpoint),
    );
    // If it changed anything, the mixture of past and present has a checkpoint of its own.
    const changed = from !== rewound.head && history.get(rewound.head)?.cell === null;
    this.#report(done, rewound, null, changed ? () => this.undo() : undefined);
  }

  async undo(): Promise<void> {
    const rewound = await this.#waitFor(this.#machine.client.request("history.undo", {}));
    const name = this.#headName(rewound);
    this.#report(
      name ? this.#trans.__("Undone: back at %1.", name) : this.#trans.__("Undone."),
      rewound,
    );
  }

  /** Brings back the earlier run that ended on this checkpoint, or else the last one that had a variable. */
  async resume(ref?: string): Promise<void> {
    const { client, history } = this.#machine;
    const from = history.head;
    const rewound = await this.#waitFor(client.request("history.resume", { ref }));
    // Cells may have run since the restart, and their variables are gone now.
    const removed = (rewound.head && (await this.#diff(from, rewound.head))?.removed) || [];
    const name = this.#headName(rewound);
    const done = name ? this.#trans.__("Resumed from %1.", name) : this.#trans.__("Resumed.");
    this.#report(done, rewound, this.#summarize({ added: [], changed: [], removed }), () =>
      this.undo(),
    );
  }

  get #isSaving(): boolean {
    return this.#machine.settings?.saving !== false;
  }

  /** Asks for a rewind, unless the user thinks better of it. `from` is the last head before this one. */
  async #request(
    params: Methods["history.rewind"]["params"],
  ): Promise<{ rewound?: Rewound; from: string | null }> {
    const trans = this.#trans;
    const { client, history } = this.#machine;
    const question = {
      title: trans.__("Rewind while saving is off?"),
      body: trans.__("It overwrites values that may be in no checkpoint."),
      verb: trans.__("Rewind"),
    };
    if (!this.#isSaving && !(await confirmLoss(question, trans))) return { from: null };

    // Cells ahead in the queue move the head, so where the rewind started is known only afterwards.
    let [from, to] = [history.head, history.head];
    const follow = (): void => {
      if (history.head !== to) [from, to] = [to, history.head];
    };
    history.changed.connect(follow);
    try {
      return { rewound: await this.#waitFor(client.request("history.rewind", params)), from };
    } finally {
      history.changed.disconnect(follow);
    }
  }

  #headName({ head }: Rewound): string | undefined {
    const checkpoint = this.#machine.history.get(head);
    return checkpoint && this.#machine.history.nameOf(checkpoint);
  }

  /** Says what the request is waiting for, until it is answered. */
  #waitFor(request: Promise<Rewound>): Promise<Rewound> {
    const trans = this.#trans;
    const { context, executions } = this.#machine;
    if (!executions.running) return whileWaiting(request, trans.__("Restoring variables…"));
    const interrupt = (): void => void context.sessionContext.session?.kernel?.interrupt();
    const message = trans.__("The rewind is waiting for the running cell to finish.");
    return whileWaiting(
      request,
      message,
      [{ label: trans.__("Interrupt the Cell"), callback: interrupt }],
      0,
    );
  }

  /** Null if it cannot be known. The rewind has happened either way. */
  async #diff(from: string | null, to: string | null): Promise<Diff | null> {
    if (from === null || to === null) return null;
    return this.#machine.client.request("history.diff", { from, to }).catch(() => null);
  }

  #summarize({ added, changed, removed }: Diff): string {
    const trans = this.#trans;
    const restored = [...changed, ...added];
    return [
      restored.length > 0 ? trans.__("Restored %1.", listNames(restored, trans)) : "",
      removed.length > 0 ? trans.__("Removed %1.", listNames(removed, trans)) : "",
    ]
      .join(" ")
      .trim();
  }

  #report(
    done: string,
    { head, inexact }: Rewound,
    summary: string | null = null,
    undo?: () => Promise<void>,
  ): void {
    const trans = this.#trans;
    const machine = this.#machine;
    const actions: Notification.IAction[] = [];
    if (undo)
      actions.push({ label: trans.__("Undo"), callback: () => void undo().catch(reportFailure) });
    let notice: string;
    if (inexact.length > 0) {
      const names = inexact.map(({ name }) => name);
      const explain = (event: MouseEvent): void => {
        event.preventDefault(); // Keeps the notification, and so its Undo.
        this.#explain(inexact);
      };
      actions.push({ label: trans.__("Why?"), callback: explain });
      const replay = (event: MouseEvent): void => {
        event.preventDefault();
        machine.replayAsked.emit(names);
      };
      actions.push({ label: trans.__("Replay…"), callback: replay });
      const message = `${done} ${trans.__("Not restored exactly: %1.", listNames(names, trans, 5))}`;
      notice = Notification.warning(message, { actions, autoClose: false });
    } else {
      const message = summary ? `${done} ${summary}` : done;
      notice = Notification.success(message, { actions, autoClose: REPORT_TIME });
    }
    // After any further step, Undo would undo that step and not this one.
    showUntil(notice, machine, () => machine.history.head !== head);
  }

  #explain(inexact: Inexact[]): void {
    const body = (
      <dl className="jp-TimeMachine-reasons">
        {inexact.map(({ name, reason }) => (
          <React.Fragment key={name}>
            <dt>{name}</dt>
            <dd>{reason}</dd>
          </React.Fragment>
        ))}
      </dl>
    );
    const title = this.#trans.__("Variables that were not restored exactly");
    void showDialog({ title, body, buttons: [Dialog.okButton()] });
  }
}

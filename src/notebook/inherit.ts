/** Gives a notebook the history of the one that it was saved from, duplicated from or moved from. */
import { Notification } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import type { Contents } from "@jupyterlab/services";
import type { TranslationBundle } from "@jupyterlab/translation";
import type { RelatedHistory } from "../../kernel/api";
import { shorten } from "../format";
import type { Machine } from "../model/machine";
import { reportFailure } from "./notices";

/** The browser keeps, under this key and a notebook's path, that the user wants no other history for it. */
const DECLINED = "jupyter-timemachine:history-declined:";

/** Follows Save As in this page, and makes the offer to every other notebook that starts with no history. */
export class Inheritance {
  readonly #contents: Contents.IManager;
  readonly #trans: TranslationBundle;
  readonly #open = new Set<Machine>();
  /** The notebook and the run that each path was saved from, until that path is opened. */
  readonly #savedAs = new Map<string, { from: string; run: string }>();

  constructor(contents: Contents.IManager, trans: TranslationBundle) {
    this.#contents = contents;
    this.#trans = trans;
  }

  /** Call it once for each notebook that is opened. */
  watch(machine: Machine): void {
    this.#open.add(machine);
    machine.context.disposed.connect(() => this.#open.delete(machine));
    this.#watchSaves(machine);
    const whenReady = (): void => {
      if (!machine.isReady) return;
      machine.changed.disconnect(whenReady);
      this.#inherit(machine).catch(reportFailure);
    };
    machine.changed.connect(whenReady);
  }

  /** Save As has no signal. It shows as a notebook that is saving while a file that none has open is written. */
  #watchSaves(machine: Machine): void {
    const onFile = (_: unknown, { type, newValue }: Contents.IChangedArgs): void => {
      if (type !== "save" || newValue?.type !== "notebook" || !newValue.path) return;
      const path = this.#contents.localPath(newValue.path);
      const { run } = machine.client;
      const hasSaved = machine.history.checkpoints.some((each) => each.run === run);
      if (!run || !hasSaved || !machine.settings?.persist) return;
      if ([...this.#open].some((open) => open.path === path)) return;
      this.#savedAs.set(path, { from: machine.path, run });
    };
    const { fileChanged } = this.#contents;
    machine.context.saveState.connect((_, state) => {
      if (state === "started") fileChanged.connect(onFile);
      else fileChanged.disconnect(onFile);
    });
    machine.context.disposed.connect(() => fileChanged.disconnect(onFile));
  }

  async #inherit(machine: Machine): Promise<void> {
    const { client, context, history, path } = machine;
    const source = this.#savedAs.get(path);
    this.#savedAs.delete(path);
    if (source) return void (await client.request("history.adopt", source));
    const hasPast = history.checkpoints.some(({ run }) => run !== client.run);
    if (hasPast || localStorage.getItem(DECLINED + path)) return;
    await context.ready;
    const cells = [...context.model.cells]
      .filter(({ type }) => type === "code")
      .map(({ id, sharedModel }) => ({ id, code: sharedModel.getSource() }));
    // The user has asked for nothing, so a kernel that goes away meanwhile is no error.
    const related = await client.request("history.related", { cells }).catch(() => undefined);
    const best = related?.histories.at(0);
    if (best && !context.isDisposed) this.#offer(machine, best);
  }

  #offer(machine: Machine, { id, path, gone, checkpoints }: RelatedHistory): void {
    const trans = this.#trans;
    const [name, other] = [machine.path, path ?? id].map((each) =>
      shorten(PathExt.basename(each.replaceAll("\\", "/")), 28),
    );
    const origin = gone
      ? trans.__("%1 seems to have been moved from %2.", name, other)
      : trans.__("%1 seems to be a copy of %2.", name, other);
    const question = trans._n(
      "Attach its %1 checkpoint?",
      "Attach its %1 checkpoints?",
      checkpoints,
    );
    const attach = (): void =>
      void machine.client.request("history.adopt", { from: id }).catch(reportFailure);
    const decline = (): void => localStorage.setItem(DECLINED + machine.path, "true");
    const notice = Notification.info(`${origin} ${question}`, {
      autoClose: false,
      actions: [
        { label: trans.__("Attach History"), displayType: "accent", callback: attach },
        { label: trans.__("Start Clean"), callback: decline },
      ],
    });
    machine.context.disposed.connect(() => Notification.dismiss(notice));
  }
}

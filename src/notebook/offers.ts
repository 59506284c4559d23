import { Notification } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import type { TranslationBundle } from "@jupyterlab/translation";
import { shorten } from "../format";
import type { Machine } from "../model/machine";
import type { Preferences } from "../settings";
import { reportFailure } from "./notices";
import { Rewinder } from "./rewinder";
import { contentsOf, resumeChosenRun } from "./runs";

/** Shows the offer to resume as a notification too: once for each run, and for as long as the offer stands. */
export function offerResume(
  machine: Machine,
  preferences: Preferences,
  trans: TranslationBundle,
): void {
  const { client, history, offer } = machine;
  let shown: { run: string | null; notice: string } | undefined;
  const withdraw = (): void => shown && Notification.dismiss(shown.notice);
  machine.context.disposed.connect(withdraw);
  offer.changed.connect(() => {
    if (!offer.run) {
      withdraw();
      // The offer comes back with a connection that was lost.
      shown = undefined;
      return;
    }
    if (shown?.run === client.run || !preferences.offerResume) return;
    const resume = (): void => void new Rewinder(machine, trans).resume().catch(reportFailure);
    const chooseRun = (event: MouseEvent): void => {
      event.preventDefault(); // Keeps the notification, in case the user cancels.
      resumeChosenRun(machine, trans).catch(reportFailure);
    };
    const actions: Notification.IAction[] = [
      { label: trans.__("Resume"), displayType: "accent", callback: resume },
      ...(offer.hasChoice ? [{ label: trans.__("Other Run…"), callback: chooseRun }] : []),
      { label: trans.__("Dismiss"), callback: () => offer.dismiss() },
    ];
    const message = trans.__(
      "Bring back the variables that %1 had in run %2? It ended with %3.",
      nameOf(machine, 30),
      history.runNumber(offer.run.run),
      contentsOf(offer.run, trans),
    );
    shown = { run: client.run, notice: Notification.info(message, { autoClose: false, actions }) };
  });
}

/** Raises the notice of each job that ends while `notifyJupyter` is on. */
export function announceJobs(machine: Machine, trans: TranslationBundle): void {
  machine.client.notified.connect((_, { method, params }) => {
    if (method !== "jobs.changed" || !params.notice) return;
    const { ok, text } = params.notice;
    const message = trans.__("%1: %2", nameOf(machine), text);
    Notification.emit(message, ok ? "success" : "error", { autoClose: ok ? 15_000 : false });
  });
}

function nameOf(machine: Machine, length = 60): string {
  return shorten(PathExt.basename(machine.path), length);
}

import { Notification } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import type { TranslationBundle } from "@jupyterlab/translation";
import { shorten } from "../format";
import type { Machine } from "../model/machine";
import type { Preferences } from "../settings";
import { reportFailure, showUntil } from "./notices";
import { Rewinder } from "./rewinder";

/** Offers, once for each run, to bring back the variables that the last one ended with. */
export function offerResume(
  machine: Machine,
  preferences: Preferences,
  trans: TranslationBundle,
): void {
  const { client, history, executions } = machine;
  let offered: string | null = null;
  history.changed.connect(() => {
    if (!history.loaded || offered === client.run) return;
    offered = client.run;
    if (!history.canResume || executions.running || !preferences.offerResume) return;
    const resume = (): void => void new Rewinder(machine, trans).resume().catch(reportFailure);
    const notice = Notification.info(
      trans.__("Bring back the variables that %1 had in its last run?", nameOf(machine)),
      {
        autoClose: false,
        actions: [{ label: trans.__("Resume"), displayType: "accent", callback: resume }],
      },
    );
    showUntil(notice, machine, () => !history.canResume);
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

function nameOf(machine: Machine): string {
  return shorten(PathExt.basename(machine.path), 60);
}

import { Dialog, type ISessionContextDialogs, showDialog } from "@jupyterlab/apputils";
import { listNames } from "../format";
import type { Workbench } from "../workbench";
import { isUnderWay } from "./commands";

/**
 * Makes each of JupyterLab's ways to restart a kernel name the jobs that the restart would end. They
 * all go through `dialogs.restart`, which has no hook, and whose own question a user may have turned off.
 */
export function warnOfRestart(
  { machines, trans }: Workbench,
  dialogs: ISessionContextDialogs,
): void {
  const restart = dialogs.restart.bind(dialogs);
  dialogs.restart = async (session, options) => {
    const kernel = session.session?.kernel?.id;
    const panel = machines.tracker.find(
      ({ sessionContext }) => sessionContext.session?.kernel?.id === kernel,
    );
    const work = kernel && panel ? machines.of(panel).work.filter(isUnderWay) : [];
    const doomed = work.filter(({ outlivesKernel }) => !outlivesKernel);
    if (doomed.length === 0) return restart(session, options);

    const names = doomed.map((job) =>
      "counts" in job ? trans.__("sweep %1", job.cell) : trans.__("job %1", job.cell),
    );
    const body = [
      trans.__("Restarting the kernel of %1 cancels %2.", session.name, listNames(names, trans, 8)),
      trans.__(
        "Retry then starts from a job's last TM.checkpoint(), and skips the trials that are done.",
      ),
      ...(work.length > doomed.length ? [trans.__("Jobs on the cluster go on.")] : []),
    ];
    const { button } = await showDialog({
      title: trans.__("Restart while jobs are running?"),
      body: body.join(" "),
      buttons: [Dialog.cancelButton(), Dialog.warnButton({ label: trans.__("Restart") })],
      defaultButton: 0,
    });
    if (!button.accept) return false;
    await options?.onBeforeRestart();
    await session.restartKernel();
    return true;
  };
}

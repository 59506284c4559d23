import { deleteIcon, undoIcon } from "@jupyterlab/ui-components";
import { KERNEL_NAME, type Settings } from "../../kernel/api";
import { confirmLoss } from "../dialogs";
import type { Machine } from "../model/machine";
import { Rewinder } from "../notebook/rewinder";
import { resumeChosenRun } from "../notebook/runs";
import type { Workbench } from "../workbench";
import { define, inToolbar } from "./define";
import { CommandIDs } from "./ids";

type Switch = {
  [Name in keyof Settings]: Settings[Name] extends boolean ? Name : never;
}[keyof Settings];

/** The commands on the active notebook's kernel as a whole. */
export function addNotebookCommands({ commands, machines, trans }: Workbench): void {
  /** The active notebook's machine, if it is ready and passes the test. */
  const readyIf = (test: (machine: Machine) => boolean) => (): Machine | false => {
    const machine = machines.current;
    return machine !== null && machine.isReady && test(machine) && machine;
  };

  define(commands, CommandIDs.undoChange, {
    label: trans.__("Undo Last Change to Variables"),
    caption: trans.__("Undo the last cell or rewind that changed a variable"),
    icon: inToolbar(undoIcon),
    target: readyIf(({ history }) => history.checkpoints.length > 0 && !history.isFresh),
    run: (machine) => new Rewinder(machine, trans).undo(),
  });

  const hasEarlierRun = readyIf(({ history, client }) =>
    history.checkpoints.some(({ run }) => run !== client.run),
  );
  define(commands, CommandIDs.resumeRun, {
    label: trans.__("Resume from Last Run"),
    caption: trans.__("Bring back the variables that this notebook had in its last run"),
    target: hasEarlierRun,
    run: (machine) => new Rewinder(machine, trans).resume(),
  });

  define(commands, CommandIDs.chooseRun, {
    label: trans.__("Resume from Earlier Run…"),
    caption: trans.__("Choose the run whose variables to bring back"),
    target: hasEarlierRun,
    run: (machine) => resumeChosenRun(machine, trans),
  });

  define(commands, CommandIDs.dismissResume, {
    label: trans.__("Dismiss Offer of Earlier Variables"),
    target: readyIf(({ offer }) => offer.run !== null),
    run: ({ offer }) => offer.dismiss(),
  });

  define(commands, CommandIDs.forgetHistory, {
    label: trans.__("Forget All Checkpoints…"),
    icon: inToolbar(deleteIcon),
    target: readyIf(({ history }) => history.checkpoints.length > 0),
    run: async ({ client, path }) => {
      const question = {
        title: trans.__("Forget all checkpoints?"),
        body: trans.__(
          "The whole history of %1 goes, labelled checkpoints too. The current variables stay as they are.",
          path,
        ),
        verb: trans.__("Forget All"),
      };
      if (await confirmLoss(question, trans)) await client.request("history.clear", {});
    },
  });

  define(commands, CommandIDs.startKernel, {
    label: trans.__("Start Time Machine Kernel"),
    target: () => machines.current?.client.state === "stopped" && machines.current,
    run: ({ context }) => context.sessionContext.changeKernel({ name: KERNEL_NAME }),
  });

  const defineSwitch = (id: string, name: Switch, label: string): void =>
    define(commands, id, {
      label,
      isToggled: () => machines.current?.settings?.[name] ?? false,
      target: readyIf(({ settings }) => settings !== null),
      run: ({ client, settings }) => client.request("settings.set", { [name]: !settings?.[name] }),
    });
  defineSwitch(CommandIDs.toggleSaving, "saving", trans.__("Save Checkpoints"));
  defineSwitch(
    CommandIDs.toggleJupyterNotices,
    "notifyJupyter",
    trans.__("Job Notices in Jupyter"),
  );
  defineSwitch(
    CommandIDs.toggleTerminalNotices,
    "notifyTerminal",
    trans.__("Job Notices in Terminal"),
  );
}

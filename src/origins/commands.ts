import type { ICellModel } from "@jupyterlab/cells";
import { NotebookActions } from "@jupyterlab/notebook";
import { type Args, define, inToolbar, outsidePalette } from "../commands/define";
import { CommandIDs } from "../commands/ids";
import { findNotebook, findState, findVariable, type NotebookTarget } from "../commands/targets";
import { choose } from "../dialogs";
import { originIcon, warningIcon } from "../icons";
import { findStale } from "../model/cells/stale";
import type { Workbench } from "../workbench";
import { gather } from "./gather";
import { replay } from "./replay";

/** The commands that follow what each cell read and changed. */
export function addOriginCommands(workbench: Workbench): void {
  const { commands, selection, trans } = workbench;
  const common = {
    args: { notebook: "string", id: "string", name: "string" },
    target: (args: Args) => findState(workbench, args),
  } as const;

  define(commands, CommandIDs.showOrigin, {
    ...common,
    label: trans.__("Show Cells Behind a Variable…"),
    icon: outsidePalette(originIcon),
    run: async (target, args) => {
      const name = await findVariable(
        workbench,
        target,
        args,
        trans.__("The cells behind which variable?"),
      );
      if (name === undefined) return;
      await commands.execute(CommandIDs.openView, { id: target.checkpoint.id });
      selection.look(name, "origin");
    },
  });

  define(commands, CommandIDs.gatherOrigin, {
    ...common,
    label: trans.__("Gather Cells Behind a Variable…"),
    caption: trans.__("Make a new notebook of these cells and their outputs"),
    run: async (target, args) => {
      const name = await findVariable(
        workbench,
        target,
        args,
        trans.__("Gather the cells behind which variable?"),
      );
      if (name !== undefined) await gather(workbench, target.machine, target.checkpoint, name);
    },
  });

  define(commands, CommandIDs.replay, {
    args: { notebook: "string", names: "array" },
    label: trans.__("Replay Cells to Make a Variable Again…"),
    caption: trans.__("List the cells that make it, and offer to run them again"),
    target: (args) => {
      const machine = findNotebook(workbench, args)?.machine;
      const ref = machine?.history.head;
      return machine && ref ? { machine, ref } : undefined;
    },
    run: async ({ machine, ref }, args) => {
      if (Array.isArray(args.names)) return replay(workbench, machine, args.names.map(String));
      const { variables } = await machine.client.request("history.variables", { ref });
      const inexact = variables.filter(({ exact }) => !exact);
      if (inexact.length === 0)
        throw new Error(trans.__("Every variable is saved exactly, so none needs a replay."));
      const chosen = await choose(
        trans.__("Make which variable again?"),
        inexact,
        ({ name }) => name,
      );
      if (chosen) await replay(workbench, machine, [chosen.name]);
    },
  });

  const countStale = (args: Args): number => {
    const found = findNotebook(workbench, args);
    return found ? staleIn(found).length : 0;
  };
  define(commands, CommandIDs.runStale, {
    args: { notebook: "string" },
    label: (args) =>
      args.toolbar
        ? trans._n("Run %1 stale cell", "Run %1 stale cells", countStale(args))
        : trans.__("Run Stale Cells"),
    caption: trans.__("Run each cell that read something which a cell above has since changed"),
    icon: inToolbar(warningIcon),
    isVisible: (args) => !args.toolbar || countStale(args) > 0,
    target: (args) => countStale(args) > 0 && findNotebook(workbench, args),
    run: runStale,
  });
}

function staleIn({ panel, machine }: NotebookTarget): ICellModel[] {
  return [...findStale(panel.context.model.cells, machine.links, machine.history).keys()];
}

/** Runs each stale cell once, from the top, until one fails. A cell's run can make those below it stale. */
async function runStale(target: NotebookTarget): Promise<void> {
  const { panel, machine } = target;
  const ran = new Set<ICellModel>();
  while (!panel.isDisposed) {
    const next = staleIn(target).find((model) => !ran.has(model));
    const cell = panel.content.widgets.find(({ model }) => model === next);
    if (!cell) return;
    ran.add(cell.model);
    if (!(await NotebookActions.runCells(panel.content, [cell], panel.sessionContext))) return;
    // The news of its checkpoint comes before the answer to any later request.
    await machine.client.request("settings.get", {});
  }
}

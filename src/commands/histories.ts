import { refreshIcon } from "@jupyterlab/ui-components";
import type { HistorySummary } from "../../kernel/api";
import { choose, confirmLoss } from "../dialogs";
import { formatBytes, historyName } from "../format";
import type { Workbench } from "../workbench";
import { define, inToolbar } from "./define";
import { CommandIDs } from "./ids";

/** The commands on the histories that the server holds. Without an `id`, they ask which one. */
export function addHistoriesCommands({ commands, histories, trans }: Workbench): void {
  const nameOf = (history: HistorySummary): string => historyName(history, trans);

  define(commands, CommandIDs.refreshHistories, {
    label: trans.__("Refresh List of Histories"),
    icon: inToolbar(refreshIcon),
    target: () => histories,
    run: () => histories.invalidate(),
  });

  const defineForHistory = (
    id: string,
    label: string,
    run: (history: HistorySummary) => unknown,
  ): void =>
    define(commands, id, {
      label,
      args: { id: "string" },
      target: () => histories,
      run: async (_, args) => {
        const found = (await histories.list()).filter(({ id }) => (args.id ?? id) === id);
        if (found.length === 0) throw new Error(trans.__("No such history is stored."));
        const history = args.id
          ? found[0]
          : await choose(trans.__("Which history?"), found, nameOf);
        if (history) await run(history);
      },
    });

  defineForHistory(CommandIDs.exportHistory, trans.__("Export a History…"), (history) =>
    histories.download(history),
  );

  defineForHistory(CommandIDs.deleteHistory, trans.__("Delete a History…"), async (history) => {
    const question = {
      title: trans.__("Delete this history?"),
      body: trans._n(
        "%2 has %1 checkpoint, which takes %3. The notebook itself stays as it is.",
        "%2 has %1 checkpoints, which take %3. The notebook itself stays as it is.",
        history.checkpoints,
        nameOf(history),
        formatBytes(history.bytes),
      ),
      verb: trans.__("Delete"),
    };
    if (await confirmLoss(question, trans)) await histories.remove(history);
  });
}

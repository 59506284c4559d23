import {
  ILayoutRestorer,
  type JupyterFrontEnd,
  type JupyterFrontEndPlugin,
} from "@jupyterlab/application";
import {
  ICommandPalette,
  ISessionContextDialogs,
  IToolbarWidgetRegistry,
} from "@jupyterlab/apputils";
import { IEditorLanguageRegistry } from "@jupyterlab/codemirror";
import { INotebookTracker, type NotebookPanel } from "@jupyterlab/notebook";
import { ISettingRegistry } from "@jupyterlab/settingregistry";
import { ITranslator, nullTranslator } from "@jupyterlab/translation";
import { StoredHistories } from "./client/server";
import { addCommands } from "./commands";
import { drawJobs } from "./jobs/outputs";
import { warnOfRestart } from "./jobs/restart";
import { Machine } from "./model/machine";
import { Machines } from "./model/machines";
import { Selection } from "./model/selection";
import { adoptCards } from "./notebook/cards";
import { preferVega } from "./notebook/charts";
import { Inheritance } from "./notebook/inherit";
import { markNotebook } from "./notebook/marks";
import { reportFailure } from "./notebook/notices";
import { announceJobs, offerResume } from "./notebook/offers";
import { showSidebarIfAsked } from "./notebook/show-sidebar";
import { addToolbarButtons } from "./notebook/toolbars";
import { adoptWidgets } from "./notebook/widgets";
import { replay } from "./origins/replay";
import { drawUntrustedCharts } from "./outputs/untrusted-charts";
import { loadPreferences } from "./settings";
import { Sidebar } from "./sidebar/sidebar";
import { ITimeMachine } from "./tokens";
import { sendLayouts } from "./versions/layouts";
import { fillMissedOutput } from "./versions/missed-output";
import type { Workbench } from "./workbench";

export type * from "../kernel/api";
export * from "./tokens";

const PLUGIN_ID = "jupyter-timemachine:plugin";

const plugin: JupyterFrontEndPlugin<ITimeMachine> = {
  id: PLUGIN_ID,
  description: "Shows the history of a Time Machine notebook, and rewinds it.",
  autoStart: true,
  provides: ITimeMachine,
  requires: [INotebookTracker],
  optional: [
    ISettingRegistry,
    ITranslator,
    IToolbarWidgetRegistry,
    ICommandPalette,
    ILayoutRestorer,
    IEditorLanguageRegistry,
    ISessionContextDialogs,
  ],
  activate,
};

export default plugin;

async function activate(
  app: JupyterFrontEnd,
  tracker: INotebookTracker,
  settings: ISettingRegistry | null,
  translator: ITranslator | null,
  toolbars: IToolbarWidgetRegistry | null,
  palette: ICommandPalette | null,
  restorer: ILayoutRestorer | null,
  languages: IEditorLanguageRegistry | null,
  dialogs: ISessionContextDialogs | null,
): Promise<ITimeMachine> {
  const { commands, shell, serviceManager } = app;
  const trans = (translator ?? nullTranslator).load("jupyter_timemachine");
  const preferences = await loadPreferences(settings, PLUGIN_ID);
  const histories = new StoredHistories(serviceManager.serverSettings);
  const inheritance = new Inheritance(serviceManager.contents, trans);

  const machines = new Machines(tracker, (context) => {
    const machine = new Machine(context, serviceManager, preferences, trans);
    offerResume(machine, preferences, trans);
    inheritance.watch(machine);
    announceJobs(machine, trans);
    adoptCards(machine);
    sendLayouts(machine);
    fillMissedOutput(machine);
    machine.replayAsked.connect((_, names) =>
      replay(workbench, machine, names).catch(reportFailure),
    );
    adoptWidgets(machine);
    // A kernel does not notice that the server has deleted its history.
    histories.changed.connect(() => machine.history.reload(), machine);
    return machine;
  });
  const selection = new Selection(machines);
  const { contents } = serviceManager;
  const workbench: Workbench = {
    commands,
    shell,
    contents,
    trans,
    machines,
    selection,
    histories,
    languages,
  };

  const sidebar = new Sidebar(workbench, translator ?? nullTranslator);
  addCommands(workbench, sidebar, palette);
  if (toolbars) addToolbarButtons(toolbars, commands);
  if (dialogs) warnOfRestart(workbench, dialogs);
  shell.add(sidebar, "left", { rank: 450, type: "Time Machine" });
  restorer?.add(sidebar, sidebar.id);

  const follow = (panel: NotebookPanel): void => {
    markNotebook(workbench, panel);
    drawJobs(workbench, panel);
    preferVega(panel.content.rendermime);
    drawUntrustedCharts(panel);
    showSidebarIfAsked(app, panel, sidebar).catch(reportFailure);
  };
  tracker.forEach(follow);
  tracker.widgetAdded.connect((_, panel) => follow(panel));
  return machines;
}

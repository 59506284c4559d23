import type { JupyterFrontEndPlugin } from "@jupyterlab/application";
import { Notification } from "@jupyterlab/apputils";
import { INotebookTracker } from "@jupyterlab/notebook";
import { ITimeMachine } from "jupyter-timemachine";

/** Labels each checkpoint that changes a variable called `model`, so that clean-up spares it. */
const plugin: JupyterFrontEndPlugin<void> = {
  id: "keep-models:plugin",
  autoStart: true,
  requires: [ITimeMachine, INotebookTracker],
  activate(_app, timeMachine: ITimeMachine, notebooks: INotebookTracker) {
    notebooks.widgetAdded.connect((_, notebook) => {
      timeMachine.clientFor(notebook).notified.connect(async (client, { method, params }) => {
        if (method !== "history.changed") return;
        for (const { id, time, changes } of params.added ?? []) {
          if (![...changes.added, ...changes.changed].includes("model")) continue;
          await client.request("history.label", { ref: id, name: `model ${time}` });
          const { variables } = await client.request("history.variables", { ref: id });
          const model = variables.find(({ name }) => name === "model");
          Notification.info(`Kept ${model?.preview}`, { autoClose: false });
        }
      });
    });
  },
};

export default plugin;

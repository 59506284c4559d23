import { Dialog } from "@jupyterlab/apputils";
import { Panel } from "@lumino/widgets";
import type * as React from "react";
import type { Workbench } from "../workbench";
import { ViewWidget } from "./view-widget";

interface Options<T> {
  title: string;
  /** The dialog's content. Calling `choose` closes the dialog with that answer. */
  view(choose: (answer: T) => void): React.ReactElement;
  /** A button beside Cancel, and the answer that it gives. */
  accept?: { label: string; answer: T };
}

/** Shows a view in a wide dialog. Resolves with its answer, or with undefined if it was closed. */
export async function askWithView<T>(
  workbench: Workbench,
  options: Options<T>,
): Promise<T | undefined> {
  const { title, view, accept } = options;
  let chosen: T | undefined;
  const choose = (answer: T): void => {
    chosen = answer;
    dialog.reject();
  };
  // A dialog would restyle the buttons of a React widget that is its body, so a panel goes between.
  const body = new Panel();
  body.addClass("jp-TimeMachine");
  body.addWidget(new ViewWidget(workbench, () => view(choose)));
  const buttons = accept
    ? [Dialog.cancelButton(), Dialog.okButton({ label: accept.label })]
    : [Dialog.cancelButton({ label: workbench.trans.__("Close") })];
  const dialog = new Dialog({ title, body, buttons, hasClose: true });
  dialog.addClass("jp-TimeMachine-dialog");
  const { button } = await dialog.launch();
  return button.accept ? accept?.answer : chosen;
}

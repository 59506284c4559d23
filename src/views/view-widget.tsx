import { ReactWidget } from "@jupyterlab/ui-components";
import * as React from "react";
import type { Workbench } from "../workbench";
import { WorkbenchContext } from "./hooks";

/** Holds a view, and gives it the workbench. Out of sight, it renders nothing and asks for nothing. */
export class ViewWidget extends ReactWidget {
  readonly #workbench: Workbench;
  readonly #view: React.FunctionComponent;

  constructor(workbench: Workbench, view: React.FunctionComponent) {
    super();
    this.#workbench = workbench;
    this.#view = view;
    this.addClass("jp-TimeMachine-body");
  }

  protected override onAfterShow(): void {
    this.update();
  }

  protected override onAfterHide(): void {
    this.update();
  }

  protected override render(): React.ReactElement {
    const View = this.#view;
    return (
      <WorkbenchContext.Provider value={this.#workbench}>
        {this.isVisible && <View />}
      </WorkbenchContext.Provider>
    );
  }
}

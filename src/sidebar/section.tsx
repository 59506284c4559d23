import { PanelWithToolbar, ReactWidget } from "@jupyterlab/ui-components";
import { MessageLoop } from "@lumino/messaging";
import * as React from "react";
import type { Workbench } from "../workbench";
import { WorkbenchContext } from "../views/hooks";

/** A part of the sidebar that can be collapsed. Out of view, it renders nothing and asks for nothing. */
export class Section extends PanelWithToolbar {
  readonly #body: Body;

  constructor(name: string, workbench: Workbench, view: React.FunctionComponent) {
    super();
    this.#body = new Body(workbench, view);
    this.#body.addClass("jp-TimeMachine-body");
    this.addClass("jp-TimeMachine-section");
    this.node.dataset.section = name;
    this.addWidget(this.#body);
  }

  refresh(): void {
    if (this.isVisible) this.#body.update();
  }

  /** Resolves once the page shows the present state. */
  async rendered(): Promise<void> {
    this.refresh();
    MessageLoop.flush();
    await this.#body.renderPromise;
    await new Promise(requestAnimationFrame);
  }
}

class Body extends ReactWidget {
  readonly #workbench: Workbench;
  readonly #view: React.FunctionComponent;

  constructor(workbench: Workbench, view: React.FunctionComponent) {
    super();
    this.#workbench = workbench;
    this.#view = view;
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

import { PanelWithToolbar } from "@jupyterlab/ui-components";
import { MessageLoop } from "@lumino/messaging";
import type * as React from "react";
import { ViewWidget } from "../views/view-widget";
import type { Workbench } from "../workbench";

/** A part of the sidebar that can be collapsed. Out of view, it renders nothing and asks for nothing. */
export class Section extends PanelWithToolbar {
  readonly #body: ViewWidget;

  constructor(name: string, workbench: Workbench, view: React.FunctionComponent) {
    super();
    this.#body = new ViewWidget(workbench, view);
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

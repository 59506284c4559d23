import { PathExt } from "@jupyterlab/coreutils";
import type { Message } from "@lumino/messaging";
import * as React from "react";
import { historyIcon } from "../icons";
import type { Sidebar } from "../sidebar/sidebar";
import { HistoryView } from "../sidebar/timeline/history";
import { useWorkbench } from "../views/hooks";
import { Hint } from "../views/parts";
import { ViewWidget } from "../views/view-widget";
import type { Workbench } from "../workbench";
import { CheckpointPage } from "./checkpoint";

/** The history view's tab in the main area. It shares the sidebar's notebook and selection. */
export class HistoryPanel extends ViewWidget {
  readonly #workbench: Workbench;

  constructor(workbench: Workbench, sidebar: Sidebar) {
    super(workbench, () => <Content hasTimeline={!sidebar.isVisible} />);
    this.#workbench = workbench;
    this.id = "jp-TimeMachine-historyView";
    this.title.icon = historyIcon;
    this.title.closable = true;
    this.addClass("jp-TimeMachine");
    this.addClass("jp-TimeMachine-historyView");
    this.node.tabIndex = -1;
    workbench.selection.changed.connect(this.#refresh, this);
    sidebar.visibilityChanged.connect(this.#refresh, this);
    this.#refresh();
  }

  /** Adds the panel to the shell if it is not there, and brings it to the front. */
  open(): void {
    const { shell } = this.#workbench;
    if (!this.parent) shell.add(this, "main", { type: "Time Machine" });
    // Jupyter Notebook keeps its main area for the notebook.
    if (!this.parent) shell.add(this, "right");
    shell.activateById(this.id);
  }

  protected override onActivateRequest(): void {
    if (!this.node.contains(document.activeElement)) this.node.focus();
  }

  protected override onCloseRequest(message: Message): void {
    super.onCloseRequest(message);
    this.dispose();
  }

  #refresh(): void {
    const { trans, selection } = this.#workbench;
    const path = selection.machine?.path;
    this.title.label = path
      ? trans.__("History of %1", PathExt.basename(path))
      : trans.__("History");
    this.title.caption = this.title.label;
    if (this.isVisible) this.update();
  }
}

/** The timeline is here only while the sidebar, which has its own, is out of sight. */
function Content({ hasTimeline }: { hasTimeline: boolean }): React.ReactElement {
  const { trans, selection } = useWorkbench();
  const { machine, checkpoint } = selection;
  return (
    <>
      {hasTimeline && (
        <aside>
          <HistoryView />
        </aside>
      )}
      {machine && checkpoint ? (
        <CheckpointPage key={machine.client.run} {...{ machine, checkpoint }} />
      ) : (
        <div className="jp-TimeMachine-placeholder">
          <Hint>{trans.__("Select a checkpoint to see what its cell changed.")}</Hint>
        </div>
      )}
    </>
  );
}

import { PathExt } from "@jupyterlab/coreutils";
import type { ITranslator } from "@jupyterlab/translation";
import { CommandToolbarButton, SidePanel } from "@jupyterlab/ui-components";
import { Signal } from "@lumino/signaling";
import { Widget, type AccordionPanel } from "@lumino/widgets";
import { CommandIDs } from "../commands/ids";
import { historyIcon } from "../icons";
import { isUnderWay } from "../jobs/commands";
import type { Machine } from "../model/machine";
import type { Workbench } from "../workbench";
import { CheckpointView } from "./checkpoint/checkpoint";
import { HistoriesView } from "./sections/histories";
import { HistoryView } from "./timeline/history";
import { JobsView } from "./sections/jobs";
import { Section } from "./section";
import { StorageView } from "./sections/storage";

/** Each section's view, and its share of the height while it is open. */
const SECTIONS = {
  history: { view: HistoryView, share: 5 },
  checkpoint: { view: CheckpointView, share: 6 },
  jobs: { view: JobsView, share: 3 },
  storage: { view: StorageView, share: 5 },
  histories: { view: HistoriesView, share: 3 },
};

type SectionName = keyof typeof SECTIONS;

const NAMES = Object.keys(SECTIONS) as SectionName[];

/** The panel in the sidebar. It follows the active notebook. */
export class Sidebar extends SidePanel {
  readonly visibilityChanged = new Signal<this, void>(this);
  readonly #sections = {} as Record<SectionName, Section>;
  readonly #heading = new Widget({ node: document.createElement("h2") });
  /** The machines whose first job has opened the list of jobs. */
  readonly #withJobs = new WeakSet<Machine>();
  readonly #workbench: Workbench;

  constructor(workbench: Workbench, translator: ITranslator) {
    super({ translator });
    this.#workbench = workbench;
    const { trans, commands, selection, histories } = workbench;
    this.id = "jp-TimeMachine-sidebar";
    this.title.icon = historyIcon;
    this.title.caption = trans.__("Time Machine");
    this.addClass("jp-TimeMachine");
    this.node.role = "region";
    this.node.ariaLabel = this.title.caption;
    this.header.addWidget(this.#heading);

    for (const name of NAMES) {
      this.#sections[name] = new Section(name, workbench, SECTIONS[name].view);
    }
    const addButton = (name: SectionName, id: string): void => {
      const button = new CommandToolbarButton({ commands, id, label: "", args: { toolbar: true } });
      this.#sections[name].toolbar.addItem(id, button);
    };
    addButton("history", CommandIDs.undoChange);
    addButton("history", CommandIDs.listDeleted);
    addButton("history", CommandIDs.openView);
    addButton("storage", CommandIDs.forgetHistory);
    addButton("histories", CommandIDs.refreshHistories);
    this.#refresh();

    for (const name of NAMES) this.addWidget(this.#sections[name]);
    for (const name of ["jobs", "storage", "histories"] as const) {
      this.#accordion.collapse(NAMES.indexOf(name));
    }
    this.#shareHeight();
    this.#accordion.expansionToggled.connect(this.#shareHeight, this);
    selection.changed.connect(this.#refresh, this);
    histories.changed.connect(this.#refresh, this);
  }

  /** Opens the section of the timeline and moves the keyboard focus into it. */
  async showHistory(focus: "timeline" | "search"): Promise<void> {
    const { history } = this.#sections;
    this.#accordion.expand(NAMES.indexOf("history"));
    await history.rendered();
    history.node
      .querySelector<HTMLElement>(focus === "search" ? "input" : "[role=listbox]")
      ?.focus();
  }

  protected override onAfterShow(): void {
    this.visibilityChanged.emit();
  }

  protected override onAfterHide(): void {
    this.visibilityChanged.emit();
  }

  get #accordion(): AccordionPanel {
    return this.content as AccordionPanel;
  }

  /** The accordion alone would take a section's height from the last one open, however small. */
  #shareHeight(): void {
    const shares = NAMES.map((name) => (this.#sections[name].isHidden ? 0 : SECTIONS[name].share));
    this.#accordion.setRelativeSizes(shares);
  }

  #refresh(): void {
    const { trans, selection } = this.#workbench;
    const { machine, checkpoint } = selection;
    const active = machine?.work.filter(isUnderWay).length ?? 0;
    const labels: Record<SectionName, string> = {
      history: trans.__("History"),
      checkpoint:
        machine && checkpoint?.cell
          ? trans.__("Checkpoint %1", machine.history.nameOf(checkpoint))
          : trans.__("Checkpoint"),
      jobs: active > 0 ? trans.__("Jobs (%1 active)", active) : trans.__("Jobs"),
      storage: trans.__("Storage and Settings"),
      histories: trans.__("All Histories"),
    };
    this.#heading.node.textContent = machine ? PathExt.basename(machine.path) : this.title.caption;
    for (const name of NAMES) {
      this.#sections[name].title.label = labels[name];
      this.#sections[name].refresh();
    }
    if (machine && active > 0 && !this.#withJobs.has(machine)) {
      this.#withJobs.add(machine);
      this.#accordion.expand(NAMES.indexOf("jobs"));
    }
  }
}

import type { JupyterFrontEnd } from "@jupyterlab/application";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { ReadonlyJSONObject } from "@lumino/coreutils";
import { expect, test, type Locator, type Page } from "@playwright/test";
import type { Server } from "./server";
import { Sidebar } from "./sidebar";

declare global {
  interface Window {
    jupyterapp: JupyterFrontEnd;
  }
}

/** The two ways in which JupyterLab hides a tab that is not in front. */
const HIDDEN_TAB = '.lm-mod-hidden, [style*="content-visibility: hidden"]';

type CellButton = "rewind-cell" | "list-runs" | "run-job";

/** One browser tab of JupyterLab or Jupyter Notebook. Cells are counted from 0. */
export class Lab {
  readonly sidebar: Sidebar;
  readonly notebook: Locator;
  readonly dialog: Locator;
  readonly menu: Locator;
  readonly view: Locator;

  constructor(
    readonly page: Page,
    readonly server: Server,
  ) {
    this.sidebar = new Sidebar(page);
    this.notebook = page.locator(`.jp-NotebookPanel:not(${HIDDEN_TAB})`);
    this.dialog = page.locator(".jp-Dialog");
    this.menu = page.locator(".lm-Menu");
    this.view = page.locator("#jp-TimeMachine-historyView");
  }

  async visit(route: string): Promise<void> {
    await this.page.goto(`${this.server.url}/${route}?token=${this.server.token}`);
    await this.#started();
  }

  /** Writes a notebook and opens it, with the sidebar showing. */
  async start(sources: string[], options?: Parameters<Server["writeNotebook"]>[2]): Promise<void> {
    this.server.writeNotebook("work.ipynb", sources, options);
    await this.visit("lab");
    await this.open("work.ipynb");
    await this.sidebar.open();
  }

  async open(path: string, options: ReadonlyJSONObject = {}): Promise<void> {
    await this.command("docmanager:open", { path, options });
    await this.page.waitForFunction((path) => {
      const panel = window.jupyterapp.shell.currentWidget as NotebookPanel | null;
      const { status } = panel?.sessionContext?.session?.kernel ?? {};
      return panel?.context?.path === path && (status === "idle" || status === "busy");
    }, path);
  }

  /** Saves the notebook and reloads the page. */
  async reload(): Promise<void> {
    const path = await this.withPanel(async ({ context }) => (await context.save(), context.path));
    await this.page.reload();
    await this.#started();
    await this.open(path);
    await this.sidebar.open();
  }

  restart(): Promise<void> {
    return this.withPanel(({ sessionContext }) => sessionContext.restartKernel());
  }

  /** Resolves when the command has finished. */
  async command(id: string, args: ReadonlyJSONObject = {}): Promise<void> {
    await this.page.evaluate(
      async ([id, args]) => void (await window.jupyterapp.commands.execute(id, JSON.parse(args))),
      [id, JSON.stringify(args)],
    );
  }

  /** JupyterLab closes the palette when any command ends, and its own run for a while after a page loads. */
  async palette(label: string): Promise<void> {
    const timeout = 10_000;
    await expect(async () => {
      await this.command("apputils:activate-command-palette");
      await this.page.locator(".lm-CommandPalette-input").fill(label, { timeout });
      await this.page
        .locator('.lm-CommandPalette-item[data-command^="timemachine:"]', { hasText: label })
        .click({ timeout });
    }).toPass({ timeout: 6 * timeout });
  }

  cell(index: number): Locator {
    return this.notebook.locator(`.jp-Cell[data-windowed-list-index="${index}"]`);
  }

  output(index: number): Locator {
    return this.cell(index).locator(".jp-OutputArea");
  }

  /** Makes a cell the active one, in command mode. */
  async select(index: number): Promise<void> {
    await this.withPanel(async (panel, index) => {
      panel.content.deselectAll();
      panel.content.activeCellIndex = index;
      panel.content.mode = "command";
      await panel.content.scrollToItem(index);
      panel.content.activeCell?.node.focus();
    }, index);
    await expect(this.cell(index)).toHaveClass(/jp-mod-active/);
  }

  edit(index: number, source: string): Promise<void> {
    return this.withPanel(
      ({ content }, [index, source]) => content.widgets[index].model.sharedModel.setSource(source),
      [index, source] as const,
    );
  }

  /** Runs cells in turn, and waits for each to end. */
  async run(...indexes: number[]): Promise<void> {
    for (const index of indexes) {
      await this.select(index);
      await this.command("notebook:run-cell");
    }
  }

  /** Starts a cell, and waits until it has printed `started`. */
  async launch(index: number): Promise<void> {
    await this.select(index);
    await this.page.keyboard.press("ControlOrMeta+Enter");
    await expect(this.output(index)).toContainText("started");
  }

  /** Selects a cell, and returns a button of its toolbar. */
  async button(index: number, name: CellButton): Promise<Locator> {
    await this.select(index);
    return this.cell(index).locator(`[data-command="timemachine:${name}"]`).getByRole("button");
  }

  /** Clicks a cell's rewind button, and waits for the report. */
  async rewindTo(index: number, report: string | RegExp): Promise<void> {
    await (await this.button(index, "rewind-cell")).click();
    await expect(this.toast(report)).toBeVisible();
  }

  async theme(name: "Light" | "Dark"): Promise<void> {
    await this.command("apputils:change-theme", { theme: `JupyterLab ${name}` });
    await expect(this.page.locator("body")).toHaveAttribute(
      "data-jp-theme-name",
      `JupyterLab ${name}`,
    );
    await expect(this.page.locator("#jupyterlab-splash")).toHaveCount(0);
  }

  /** Leaves a screenshot in the test's folder of results, for a person to judge. */
  async picture(name: string): Promise<void> {
    await this.page.screenshot({
      path: test.info().outputPath(`${name}.png`),
    });
  }

  /** The text of each cell of the active notebook. */
  sources(): Promise<string[]> {
    return this.withPanel(({ content }) =>
      content.widgets.map(({ model }) => model.sharedModel.getSource()),
    );
  }

  /** The notices with this text, apart from any that is sliding out of sight. */
  toast(text: string | RegExp): Locator {
    return this.page.locator('.Toastify__toast:not([class*="slide-exit"])', { hasText: text });
  }

  /** The value of an expression in the kernel, through JSON. It leaves no checkpoint. */
  async value(expression: string): Promise<unknown> {
    const printed = await this.withPanel(async ({ sessionContext }, code) => {
      const kernel = sessionContext.session!.kernel!;
      const future = kernel.requestExecute({ code, store_history: false });
      let text = "";
      future.onIOPub = ({ content }) => {
        if ("text" in content) text += content.text;
        if ("evalue" in content) text += JSON.stringify([`${content.ename}: ${content.evalue}`]);
      };
      await future.done;
      return text;
    }, `console.log(JSON.stringify([${expression}]))`);
    return JSON.parse(printed)[0];
  }

  /** Runs a function in the page, on the active notebook. */
  async withPanel<Result, Arg = undefined>(
    work: (panel: NotebookPanel, arg: Arg) => Result | Promise<Result>,
    arg?: Arg,
  ): Promise<Result> {
    const panel = await this.page.evaluateHandle(() => window.jupyterapp.shell.currentWidget);
    return panel.evaluate(work as never, arg);
  }

  async #started(): Promise<void> {
    await this.page.waitForFunction(() => window.jupyterapp?.restored.then(() => true));
    await expect(this.page.locator("#jupyterlab-splash")).toHaveCount(0);
  }
}

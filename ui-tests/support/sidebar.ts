import { expect, type Locator, type Page } from "@playwright/test";

const TITLES = {
  history: /^History/,
  checkpoint: /^Checkpoint/,
  jobs: /^Jobs/,
  storage: /^Storage/,
  histories: /^All Histories/,
};

export class Sidebar {
  readonly root: Locator;
  readonly history: Locator;
  readonly details: Locator;
  readonly timeline: Locator;
  /** Newest first. */
  readonly rows: Locator;
  readonly current: Locator;
  readonly selected: Locator;
  readonly search: Locator;

  constructor(readonly page: Page) {
    this.root = page.getByRole("region", { name: "Time Machine", exact: true });
    this.history = this.root.locator('[data-section="history"]');
    this.details = this.root.locator('[data-section="checkpoint"]');
    this.timeline = this.history.getByRole("listbox");
    this.rows = this.timeline.getByRole("option");
    this.current = this.timeline.locator("[aria-current]");
    this.selected = this.timeline.getByRole("option", { selected: true });
    this.search = this.history.getByRole("searchbox");
  }

  async open(): Promise<void> {
    if (!(await this.root.isVisible())) {
      await this.page.getByRole("tab", { name: "Time Machine" }).click();
    }
    await expect(this.root).toBeVisible();
  }

  /** Opens or closes a section, and returns it. */
  async section(name: keyof typeof TITLES, open = true): Promise<Locator> {
    const section = this.root.locator(`[data-section="${name}"]`);
    if ((await section.isVisible()) !== open) {
      await this.root.locator(".lm-AccordionPanel-titleLabel", { hasText: TITLES[name] }).click();
    }
    await expect(section).toBeVisible({ visible: open });
    return section;
  }

  /** The row whose name starts so: `[2] `, or `[2] of run 1`. */
  row(start: string): Locator {
    return this.timeline.locator(`[aria-label^=${JSON.stringify(start)}]`);
  }

  /** Clicks a row beside its text, where it has no button. */
  choose(start: string, modifiers: "Shift"[] = []): Promise<void> {
    return this.row(start).click({ position: { x: 4, y: 20 }, modifiers });
  }

  group(title: string): Locator {
    return this.root.getByRole("region", { name: title, exact: true });
  }

  button(name: string | RegExp): Locator {
    return this.root.getByRole("button", { name });
  }
}

import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./support";

const CELLS = [
  "const prices = [3, 5, 8]",
  "const rate = 2",
  "const total = prices.reduce((sum, price) => sum + price) * rate",
  "const unrelated = 'other'",
  "`Total: ${total}`",
  "prices.length = 1",
];

test("stale cells are marked and run, and the cells behind a variable are gathered", async ({
  lab,
}) => {
  const { sidebar, view } = lab;
  await lab.start(CELLS);
  const stale = lab.notebook.locator(".jp-TimeMachine-stale .jp-InputPrompt");
  const runStale = lab.notebook.locator('[data-command="timemachine:run-stale-cells"]');
  await lab.command("notebook:run-all-cells");
  await expect(sidebar.current).toContainText("[6]");
  await expect(stale).toHaveCount(0);
  await expect(runStale).toBeHidden();

  await lab.rewindTo(4, "Rewound to [5]");
  await lab.edit(5, "");
  await lab.run(5);
  await lab.edit(1, "const rate = 2; prices[0] = 13");
  await lab.run(1);
  await expect(stale).toHaveText(["[3]:"]);
  await expect(stale).toHaveAttribute("title", /read prices, which \[\d\] has since changed/);
  await expect(runStale).toHaveText("Run 1 stale cell");
  await lab.picture("stale");
  await runStale.click();
  await expect(lab.output(4)).toContainText("Total: 52");
  await expect(stale).toHaveCount(0);
  await expect(lab.cell(3).locator(".jp-InputPrompt")).toHaveText("[4]:");

  await sidebar.button("Show the cells behind total").click();
  const made = [CELLS[0], "const rate = 2; prices[0] = 13", CELLS[2]];
  await expect(view.getByRole("group", { name: "Code" }).last()).toHaveText(CELLS[2]);
  await expect(view.getByRole("tabpanel")).not.toContainText("unrelated");
  await lab.picture("origin");
  await view.getByRole("button", { name: "Gather into New Notebook" }).click();
  await expect(lab.notebook).toContainText("The cells that made total in work.ipynb");
  expect(await lab.sources()).toEqual(expect.arrayContaining(made));
  await lab.open("work-total.ipynb");
  await lab.command("notebook:run-all-cells");
  expect(await lab.value("[total, typeof unrelated]")).toEqual([52, "undefined"]);
});

test("a replay lists its cells, and runs them only when told to", async ({ lab, server }) => {
  const make = `require("fs").writeFileSync("ran", "");\nconst steps = (function* () { for (let at = 0; ; at += 3) yield at })()`;
  await lab.start([make, "const other = 1", "steps.next(); steps.next()"]);
  await lab.run(0, 1, 2);
  const sign = join(server.root, "ran");
  rmSync(sign);
  await lab.restart();
  await lab.sidebar.button("Resume").click();

  await lab.toast("Not restored exactly: steps").getByRole("button", { name: "Replay…" }).click();
  await expect(lab.dialog.getByRole("listitem")).toHaveText([/^\[1\] of run 1/, /^\[3\] of run 1/]);
  await lab.picture("replay");
  await lab.dialog.getByText("Cancel").click();
  await lab.sidebar.button("Replay…").click();
  await expect(lab.dialog).toBeVisible();
  expect(existsSync(sign)).toBe(false);
  await lab.dialog.getByRole("button", { name: "Run 2 Cells" }).click();
  await expect(lab.toast("Made steps again.")).toBeVisible();
  expect(await lab.value("steps.next().value")).toBe(6);
});

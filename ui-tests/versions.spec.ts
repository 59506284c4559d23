import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Locator } from "@playwright/test";
import { expect, test, waitForFile } from "./support";

const LOAD = `import * as Plot from "@observablehq/plot";\nconst cars = require("./cars.json");`;
const chartOf = (y: string): string =>
  `const axis = "${y}";\nconsole.log("Drawing", axis);\nPlot.plot({\n  title: "Cars",\n  height: 260,\n  color: { legend: true },\n  marks: [Plot.dot(cars, { x: "Horsepower", y: "${y}", stroke: "Origin" })],\n})`;

/** Checks that a place shows a chart, drawn and with this text in it. */
async function expectChart(place: Locator, text: string): Promise<void> {
  const chart = place.locator(`img[src*="${text}"]`);
  await expect(chart).toBeVisible();
  await expect(chart).toHaveJSProperty("naturalWidth", 640);
}

test("a chart's earlier version, a deleted chart and a whole notebook come back", async ({
  lab,
  server,
}) => {
  server.addDataset("cars.json");
  await lab.start([
    LOAD,
    "# Notes on power",
    chartOf("Acceleration"),
    "cars.length",
    "// Never run",
  ]);
  await lab.run(0, 2, 3);
  for (const y of ["Cylinders", "Displacement"]) {
    await lab.edit(2, chartOf(y));
    await lab.run(2);
  }
  const versions = lab.dialog.getByRole("listitem");
  const undo = (report: string) => lab.toast(report).getByRole("button", { name: "Undo" }).click();

  await test.step("each version shows its difference and its chart", async () => {
    await (await lab.button(2, "list-runs")).click();
    await expect(versions).toHaveText([/^\[5\]Shown now/, /^\[4\]/, /^\[2\]/]);
    await expect(versions.nth(1).locator("del mark")).toHaveText(["Acceleration", "Acceleration"]);
    await expect(versions.nth(1).locator("ins mark")).toHaveText(["Cylinders", "Cylinders"]);
    await expectChart(versions.nth(1), "Cylinders");
    await expectChart(versions.nth(2), "Acceleration");
    await lab.picture("earlier-runs");
  });

  await test.step("one goes back without its variables, and that is undone", async () => {
    await versions.nth(2).getByRole("button", { name: "Put Back", exact: true }).click();
    // Under the pointer, a notification does not close by itself.
    await lab.toast("Put back the code").hover();
    await expectChart(lab.output(2), "Acceleration");
    await expect(lab.output(2)).toContainText("Drawing Acceleration");
    await expect(lab.cell(2).locator(".jp-InputPrompt")).toHaveText("[2]:");
    expect((await lab.sources())[2]).toBe(chartOf("Acceleration"));
    expect(await lab.value("axis")).toBe("Displacement");
    await lab.picture("put-back");
    await undo("Put back the code");
    await expectChart(lab.output(2), "Displacement");
    expect((await lab.sources())[2]).toBe(chartOf("Displacement"));
  });

  await test.step("one goes back with its variables, and that is undone", async () => {
    await (await lab.button(2, "list-runs")).click();
    await versions.nth(1).getByRole("button", { name: "Put Back with Variables" }).click();
    await lab.toast("with its variables").hover();
    await expectChart(lab.output(2), "Cylinders");
    expect(await lab.value("axis")).toBe("Cylinders");
    await undo("with its variables");
    await expectChart(lab.output(2), "Displacement");
    expect(await lab.value("axis")).toBe("Displacement");
  });

  await test.step("deleted cells are found after a restart, and return to their places", async () => {
    const whole = await lab.sources();
    for (const index of [2, 1]) {
      await lab.select(index);
      await lab.command("notebook:delete-cell");
    }
    await lab.restart();
    await lab.reload();
    await lab.theme("Dark");
    await lab.sidebar.button("Find Deleted Cells").click();
    await expect(versions).toHaveText([/^\[5\] of run 1/, /^Markdown.*Notes on power/]);
    await expectChart(versions.first(), "Displacement");
    await lab.picture("deleted-cells");
    await lab.dialog.getByRole("searchbox").fill("legend plot");
    await expect(versions).toHaveCount(1);
    await versions.getByRole("button", { name: "Put Back", exact: true }).click();
    await expectChart(lab.output(1), "Displacement");
    await lab.picture("recovered");

    await lab.sidebar.button("Find Deleted Cells").click();
    await versions.getByRole("button", { name: "Put Back" }).click();
    await expect.poll(() => lab.sources()).toEqual(whole);
    // It is the same cell again, with all its runs.
    await (await lab.button(2, "list-runs")).click();
    await expect(versions).toHaveCount(3);
    await lab.dialog.getByRole("button", { name: "Close" }).click();
  });

  await test.step("the notebook opens as it was, and offers its variables", async () => {
    await lab.edit(1, "# Rewritten");
    await lab.sidebar.choose("[3] of run 1");
    await lab.sidebar.button("Open Notebook as It Was").click();
    await expect(lab.page.getByRole("tab", { name: "work-run1-cell3.ipynb" })).toBeVisible();
    await expectChart(lab.output(2), "Acceleration");
    expect(await lab.sources()).toEqual([
      LOAD,
      "# Notes on power",
      chartOf("Acceleration"),
      "cars.length",
      "// Never run",
    ]);
    await expect(lab.output(3)).toContainText("406");
    // Outputs from a file must not come out signed.
    const { cells } = await server
      .api<any>("GET", "api/contents/work-run1-cell3.ipynb")
      .then((file) => file.content);
    expect(cells[2].metadata.trusted).toBe(false);
    const offer = lab.toast("the variables that work-run1-cell3.ipynb");
    await expect(offer).toBeVisible();
    await lab.picture("as-it-was");
    await offer.getByRole("button", { name: "Resume" }).click();
    await expect(lab.toast("Resumed from [3]")).toBeVisible();
    expect(await lab.value("[axis, cars.length]")).toEqual(["Acceleration", 406]);
  });
});

test("output that came while the tab was closed fills its cell, and cleared output stays cleared", async ({
  lab,
  page,
  server,
}) => {
  const later = `const timer = setInterval(() => {\n  if (require("fs").existsSync("go")) console.log("late"), clearInterval(timer);\n}, 20);\nconsole.log("early")`;
  await lab.start([
    "'cleared'",
    later,
    `${waitForFile("go")}\nconsole.log("finished"); 6 * 7`,
    `${waitForFile("on")}\n"after the return"`,
  ]);
  await lab.run(0);
  await lab.command("notebook:clear-cell-output");
  await lab.run(1);
  await lab.launch(2);
  await lab.select(3);
  await page.keyboard.press("ControlOrMeta+Enter");
  await lab.withPanel(({ context }) => context.save());
  await page.goto("about:blank");
  expect(readFileSync(join(server.root, "work.ipynb"), "utf8")).not.toMatch(/"finished\\n"/);
  server.touch("go");

  await lab.visit("lab");
  await lab.open("work.ipynb");
  await expect(lab.output(2)).toContainText(/started.*finished.*42/s);
  await expect(lab.cell(2).locator(".jp-InputPrompt")).toHaveText("[3]:");
  server.touch("on");
  await expect(lab.output(3)).toContainText("after the return");
  await expect(lab.notebook.locator(".jp-OutputArea", { hasText: "late" })).toHaveCount(1);
  await expect(lab.output(0)).toBeEmpty();
});

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Locator } from "@playwright/test";
import { expect, test } from "./support";

const CELLS = [
  `import * as Plot from "@observablehq/plot";\nconst cars = require("./cars.json"), x = "Horsepower", y = "Acceleration";\nPlot.dot(cars, { x, y }).plot({ height: 130 })`,
  `Plot.dot(cars, { x, y, stroke: "Origin", fill: "Origin" })\n  .plot({ height: 130, title: "By origin", caption: "406 cars", color: { legend: true } })`,
  `Plot.dot(cars, { x, y, stroke: "Weight_in_lbs" }).plot({ height: 130, color: { legend: true } })`,
  `({ data: { url: "cars.json" }, mark: "bar", encoding: {\n  y: { field: "Origin" }, x: { aggregate: "count" } }, transform: [{ filter: "datum.Cylinders > 3" }] })`,
];

/** Checks that the labels at a chart's left edge stand out from their background, in the page's own pixels. */
async function expectLegible(chart: Locator): Promise<void> {
  await expect(chart).toBeVisible();
  const shot = (await chart.screenshot()).toString("base64");
  const contrast = await chart.page().evaluate(async (shot) => {
    const image = await createImageBitmap(
      await (await fetch(`data:image/png;base64,${shot}`)).blob(),
    );
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d")!;
    canvas.drawImage(image, 0, 0);
    const { data } = canvas.getImageData(2, 2, image.width / 18, image.height - 4);
    const greens = data.filter((_, i) => i % 4 === 1).sort();
    const paper = greens[greens.length >> 1];
    return Math.max(paper - greens[0], greens.at(-1)! - paper);
  }, shot);
  expect(contrast).toBeGreaterThan(60);
}

test.use({ viewport: { width: 1280, height: 1200 } });

test("charts are legible in both themes, in the sidebar and in an untrusted notebook", async ({
  lab,
  server,
}) => {
  const { sidebar } = lab;
  server.addDataset("cars.json");
  await lab.start(CELLS);
  await lab.run(0, 1, 2, 3);
  const result = sidebar.group("Result");
  const expectCharts = async (): Promise<void> => {
    for (const index of [0, 1, 2]) await expectLegible(lab.output(index).locator("img").last());
    await expect(lab.output(1).locator("figure")).toHaveText("By originEuropeJapanUSA406 cars");
  };

  for (const theme of ["Light", "Dark"] as const) {
    if (theme === "Dark") await lab.theme(theme);
    await expectCharts();
    await expect(lab.output(3).locator(".vega-embed canvas")).toBeVisible();
    await sidebar.choose("[4] ");
    await expect(result.locator('img[src*="Japan"]')).toBeVisible();
    await expectLegible(result.locator("img"));
    await lab.picture(`vega-${theme}`);
    await sidebar.choose("[2] ");
    await expect(result.locator("figure")).toHaveText("By originEuropeJapanUSA406 cars");
    await expectLegible(result.locator("img").last());
    await lab.picture(`plot-${theme}`);
  }

  // A changed copy has no signature, as when a colleague sends a notebook.
  await lab.withPanel(({ context }) => context.save());
  const saved = readFileSync(join(server.root, "work.ipynb"), "utf8");
  writeFileSync(join(server.root, "sent.ipynb"), saved.replace("const cars", "const  cars"));
  await lab.open("sent.ipynb");
  expect(await lab.withPanel(({ content }) => content.widgets[1].model.trusted)).toBe(false);
  await expectCharts();
  await expectLegible(lab.output(3).locator('img[src*="Japan"]'));
  await lab.picture("untrusted");
});

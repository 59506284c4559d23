import { join } from "node:path";
import { expect, test } from "./support";
import { REPOSITORY } from "./support/server";

const CELLS = [
  "# How late do flights leave?",
  `// 200,000 flights\nimport * as Plot from "@observablehq/plot";\nconst flights: { time: number; delay: number }[] = require("./flights-200k.json");`,
  `// Late flights\nconst late = flights.filter((f) => f.delay > 15);`,
  `for (const f of flights) f.delay = 0; // Oops\nflights.length = 100;`,
  `const byHour = Plot.binX({ y: "mean" }, { x: "time", y: "delay", interval: 1, fill: "steelblue" });\nPlot.rectY(flights, byHour).plot({ height: 170, y: { label: "Mean delay (min)", grid: true } })`,
];

/** The same widths on every system. */
const SANS = "Arial, 'Liberation Sans', sans-serif";

function image(name: string): { path: string } {
  return { path: join(REPOSITORY, "docs", "images", name) };
}

test.use({ viewport: { width: 1200, height: 800 } });

test("the pictures in the docs", async ({ lab, page, server }) => {
  const { sidebar } = lab;
  server.setSettings("@jupyterlab/apputils-extension:themes", {
    overrides: { "ui-font-family": SANS, "content-font-family": SANS },
  });
  server.addDataset("flights-200k.json");
  server.writeNotebook("flights.ipynb", CELLS);
  await lab.visit("lab");
  await lab.open("flights.ipynb");
  await sidebar.open();
  await lab.run(1, 2, 4, 3);
  await lab.value(`TM.label(1, "raw")`);
  await lab.rewindTo(2, "Rewound to [2]");
  await sidebar.choose("[4] ");
  await expect(sidebar.group("Changes").getByRole("listitem")).not.toHaveCount(0);
  await (await lab.button(2, "rewind-cell")).hover();
  await page.screenshot({ ...image("rewind.png"), animations: "disabled" });

  await lab.run(4);
  await lab.edit(2, "const late = flights.filter((f) => f.delay > 60);");
  await lab.run(2);
  await page.setViewportSize({ width: 1200, height: 960 });
  await sidebar.choose("[2] ");
  await expect(sidebar.group("Changes").getByRole("listitem")).not.toHaveCount(0);
  await page.mouse.move(0, 0);
  await sidebar.root.screenshot(image("sidebar-light.png"));
  await lab.command("apputils:change-theme", { theme: "JupyterLab Dark" });
  await expect(page.locator("body")).toHaveAttribute("data-jp-theme-light", "false");
  await expect(page.locator("#jupyterlab-splash")).toHaveCount(0);
  await sidebar.root.screenshot(image("sidebar-dark.png"));
});

import { join } from "node:path";
import { expect, test } from "./support";
import { REPOSITORY } from "./support/server";

const CELLS = [
  "# When do flights leave late?",
  `import * as Plot from "@observablehq/plot";\n\nconst flights = require("./flights-20k.json");\nfor (const f of flights) f.hour = new Date(f.date).getHours();`,
  `const late = flights.filter((f) => f.delay > 15);`,
  `// Late flights by hour\nPlot.barY(late, Plot.groupX({ y: "count" }, { x: "hour" }))\n  .plot({ height: 210, style: { color: "steelblue" }, y: { grid: true } })`,
  `// Oops: this ruins the data in place.\nfor (const f of flights.splice(100)) f.delay = 0;`,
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
  server.addDataset("flights-20k.json");
  server.writeNotebook("flights.ipynb", CELLS);
  await lab.visit("lab");
  await lab.open("flights.ipynb");
  await sidebar.open();
  await lab.run(1, 2, 3, 4);
  await lab.value(`TM.label(1, "raw")`);
  await lab.rewindTo(3, "Rewound to [3]");
  // Under the pointer, a notification does not close by itself.
  await lab.toast("Rewound").getByText("Rewound").hover();
  await sidebar.row("[4] ").dispatchEvent("click");
  await expect(sidebar.group("Changes").getByRole("listitem")).not.toHaveCount(0);
  await page.screenshot(image("rewind.png"));

  await lab.edit(2, "const late = flights.filter((f) => f.delay > 60);");
  await lab.run(2, 3);
  await page.setViewportSize({ width: 1200, height: 990 });
  await sidebar.choose("[2] ");
  await expect(sidebar.group("Changes").getByRole("listitem")).not.toHaveCount(0);
  await page.mouse.move(0, 0);
  await sidebar.root.screenshot(image("sidebar-light.png"));
  await lab.theme("Dark");
  await sidebar.root.screenshot(image("sidebar-dark.png"));
  await lab.theme("Light");

  await page.setViewportSize({ width: 1200, height: 720 });
  await lab.edit(3, CELLS[3].replace("barY", "dot").replace("steelblue", "firebrick"));
  await lab.run(3);
  await (await lab.button(3, "list-runs")).click();
  await expect(lab.dialog.locator("img")).toHaveCount(3);
  await lab.dialog.locator(".jp-Dialog-content").screenshot(image("earlier-runs.png"));
  await lab.dialog.getByRole("button", { name: "Close" }).click();

  await lab.edit(4, "for (const f of flights) if (f.delay > 200) f.delay = 200;");
  await lab.run(4);
  await sidebar.choose("[8] ");
  await lab.command("application:toggle-left-area");
  await lab.command("timemachine:open-history-view", { name: "flights" });
  await expect(lab.view.getByRole("status").last()).toContainText("delay: 200");
  await lab.view.screenshot(image("history-view.png"));
});

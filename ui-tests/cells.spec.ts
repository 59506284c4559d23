import { expect, test, type Lab } from "./support";

async function expectTarget(lab: Lab, index: number, name: string | null): Promise<void> {
  const button = await lab.button(index, "rewind-cell");
  const title = name === null ? "no checkpoint was saved" : `just after ${name} (`;
  await expect(lab.cell(index).locator(`[data-command][title*="${title}"]`)).toBeVisible();
  await expect(button).toBeEnabled({ enabled: name !== null });
}

test("a button stays with its cell through moves, copies, a reload and a restart", async ({
  lab,
}) => {
  await lab.start(["var x = 'a'", "var x = 'b'", "var x = 'c'"]);
  await lab.run(0, 1);
  await expectTarget(lab, 2, null);

  await lab.select(0);
  await lab.command("notebook:move-cell-down");
  await expectTarget(lab, 0, "[2]");
  await expectTarget(lab, 1, "[1]");

  await lab.command("notebook:duplicate-below");
  await expect(lab.cell(2)).toContainText("var x = 'a'");
  await expectTarget(lab, 2, null);

  await lab.reload();
  await expectTarget(lab, 0, "[2]");
  await expectTarget(lab, 2, null);
  await lab.rewindTo(1, "Rewound to [1]");
  expect(await lab.value("x")).toBe("a");

  // Now two cells show [1].
  await lab.restart();
  await lab.run(3);
  await expectTarget(lab, 3, "[1]");
  await expectTarget(lab, 1, "[1] of run 1");
  await lab.rewindTo(1, "Rewound to [1] of run 1");
  expect(await lab.value("x")).toBe("a");

  // This cell was [2] in the last run too.
  await lab.value("TM.saving(false)");
  await lab.run(0);
  await expect(lab.cell(0).locator(".jp-InputPrompt")).toHaveText("[2]:");
  await expectTarget(lab, 0, null);
});

test("a notebook with no cell ids keeps its buttons where there is no doubt", async ({ lab }) => {
  await lab.start(["var x = 'a'", "var x = 'b'"], { ids: false });
  await lab.run(0, 1);
  await lab.command("notebook:duplicate-below");
  await lab.reload();
  await expectTarget(lab, 0, "[1]");
  await expectTarget(lab, 1, null);
  await expectTarget(lab, 2, null);
  await lab.rewindTo(0, "Rewound to [1]");
  expect(await lab.value("x")).toBe("a");
});

test("a cell lists its own earlier runs", async ({ lab }) => {
  await lab.start(["const rate = 0.1", "const other = 1"]);
  await lab.run(0, 1);
  await lab.edit(0, "const rate = 0.5");
  await lab.run(0);
  await (await lab.button(0, "list-runs")).click();
  const items = lab.dialog.getByRole("listitem");
  await expect(items).toHaveText([/\[3\].*rate = 0\.5/, /\[1\].*rate = 0\.1/]);
  await items.last().getByRole("button", { name: "Put Back with Variables" }).click();
  await expect(lab.toast("Put back [1], with its variables")).toBeVisible();
  expect(await lab.value("rate")).toBe(0.1);
});

test("beside a long first line, Rewind stays and the rest are in the context menu", async ({
  lab,
}) => {
  await lab.start([`let x = "${"long ".repeat(40)}"`, "x = 'short'"]);
  await lab.run(0, 1);
  await lab.select(0);
  await expect(lab.cell(0)).toHaveClass(/jp-toolbar-overlap/);
  await expect(lab.cell(0).locator(".jp-cell-toolbar [data-command]:visible")).toHaveCount(1);
  const rewind = (await (await lab.button(0, "rewind-cell")).boundingBox())!;
  expect(rewind.x).toBeLessThan((await lab.cell(0).locator(".cm-editor").boundingBox())!.x);
  await lab.picture("long-line");
  await lab.rewindTo(0, "Rewound to [1]");

  await lab.cell(1).locator(".jp-InputPrompt").click({ button: "right" });
  await expect(lab.menu.locator('[data-command^="timemachine:"]')).toHaveCount(5);
  await lab.menu.getByText("Rewind to This Cell").click();
  await expect(lab.toast("Rewound to [2]")).toBeVisible();

  await lab.cell(1).locator(".jp-InputPrompt").click({ button: "right" });
  await lab.menu.getByText("Rewind to Before This Cell").click();
  await expect(lab.toast("Rewound to before [2]. Restored x.")).toBeVisible();
  expect(await lab.value("x")).toMatch(/^long/);
});

test("a table and a plot render under their cells and in the sidebar", async ({ lab, server }) => {
  server.addDataset("cars.json");
  await lab.start([
    `const cars = require("./cars.json");\ncars.slice(0, 3)`,
    `import * as Plot from "@observablehq/plot";\nPlot.dot(cars, { x: "Horsepower", y: "Acceleration" }).plot()`,
  ]);
  const result = lab.sidebar.group("Result");

  await lab.run(0);
  for (const place of [lab.output(0), result]) {
    await expect(place.getByRole("columnheader", { name: "Horsepower" })).toBeAttached();
    await expect(place.getByRole("cell", { name: "buick skylark 320" })).toBeVisible();
  }

  await lab.run(1);
  for (const place of [lab.output(1), result]) {
    const picture = place.locator("img");
    await expect(picture).toHaveJSProperty("naturalWidth", 640);
    const source = decodeURIComponent((await picture.getAttribute("src")) ?? "");
    expect(source.match(/<circle/g)).toHaveLength(400);
  }
});

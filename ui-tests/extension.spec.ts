import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./support";
import { REPOSITORY } from "./support/server";

test("the docs' example, built as another extension, uses the typed client", async ({ lab }) => {
  const read = (path: string): string => readFileSync(join(REPOSITORY, path), "utf8");
  expect(read("docs/lab.md")).toContain(read("ui-tests/example/index.ts"));

  await lab.start(["const other = 1", "const model = { slope: 2 }"]);
  await lab.restart();
  await lab.run(0, 1);
  await expect(lab.toast(/Kept .*slope: 2/)).toBeVisible();
  expect(await lab.value("TM.history().map((row) => row.label)")).toEqual([
    null,
    expect.stringMatching(/^model /),
  ]);
});

test("the sidebar takes its colours from the theme", async ({ lab }) => {
  await lab.start(["let x = 1"]);
  await lab.run(0);
  const code = lab.sidebar.current.locator(".jp-TimeMachine-mono");
  await expect(code).toHaveCSS("color", /^rgba?\(0, 0, 0\b/);
  await lab.command("apputils:change-theme", { theme: "JupyterLab Dark" });
  await expect(code).toHaveCSS("color", /^rgba?\(255, 255, 255\b/);
});

test("the tour opens with the sidebar, and its rewinds by button and by code agree", async ({
  lab,
}) => {
  copyFileSync(join(REPOSITORY, "examples/tour.ipynb"), join(lab.server.root, "tour.ipynb"));
  await lab.visit("lab/tree/tour.ipynb");
  await expect(lab.page.locator("#jp-TimeMachine-sidebar")).toBeVisible();

  await lab.open("tour.ipynb");
  const sources = await lab.sources();
  const [load, slip, rewind] = ["TM.label(", "delay = 120", "TM.past("].map((text) =>
    sources.findIndex((source) => source.includes(text)),
  );
  await lab.run(load, slip);
  expect(await lab.value("flights[1].delay")).toBe(120);
  await lab.picture("tour");
  await lab.rewindTo(load, "flights");
  await lab.run(rewind);
  expect(await lab.value("flights[1].delay")).toBe(171);
});

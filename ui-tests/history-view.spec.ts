import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./support";

test("the one changed row of 200,000 is found, and values are browsed", async ({
  lab,
  page,
  server,
}) => {
  const { sidebar, view } = lab;
  server.addDataset("flights-200k.json");
  await lab.start([
    `const flights = require("./flights-200k.json");\nconst config = { model: { rate: 0.1, layers: [8, 8] }, name: "first try", get trap() { throw new Error("ran") } };\nconst squares = Float64Array.from({ length: 1e6 }, (_, i) => i * i);`,
    "flights[123456].delay = 9999; config.model.rate = 0.5",
    "for (const f of flights.slice(0, 150)) f.distance *= 1.609; void flights.splice(3, 0, { delay: 1, distance: 2, time: 3 })",
  ]);
  await lab.run(0, 1, 2);
  const changes = view.getByRole("grid").getByRole("row");
  const side = (name: string) => view.getByRole("region", { name, exact: true });
  const look = (name: RegExp) => view.getByRole("navigation").getByRole("button", { name }).click();

  const old = JSON.parse(readFileSync(join(server.root, "flights-200k.json"), "utf8"))[123456]
    .delay;
  await sidebar.choose("[2] ");
  await expect(sidebar.group("Changes")).toContainText("model.rate: 0.1 → 0.5");
  await sidebar.root.getByTitle("Show the changes in flights").click();
  await expect(changes).toHaveText([/before.*after/, /flights\[123456\]\.delay-?\d+9999$/]);
  await expect(side("before").getByRole("status")).toHaveText(`123456 · delay: ${old}`);
  await expect(side("after").getByRole("status")).toHaveText("123456 · delay: 9999");
  await lab.picture("one-row");

  await look(/config/);
  await expect(changes.last()).toHaveText(/config\.model\.rate0\.10\.5/);
  await expect(side("after").locator('[data-marked="true"]')).toContainText("rate0.5");
  await lab.picture("deep-change");

  await test.step("many changes come in pages, and the arrow keys walk them", async () => {
    await sidebar.choose("[3] ");
    await expect(view).toContainText("150 rows changed, 1 added");
    await changes.nth(1).click();
    await page.keyboard.press("ArrowDown");
    await expect(side("after").getByRole("status")).toContainText("1 · distance");
    await lab.theme("Dark");
    await lab.picture("many-changes");
    await view.getByRole("button", { name: "Next changes" }).click();
    await expect(view).toContainText("101–151 of 151");
    await expect(side("before").getByRole("status")).toContainText("99 · distance");
    await expect(side("after").getByRole("status")).toContainText("100 · distance");
  });

  await test.step("a grid reaches the last of a million rows", async () => {
    await look(/^squares/);
    await view
      .getByRole("group", { name: "1,000,000 rows × 1 column" })
      .click({ position: { x: 100, y: 60 } });
    await page.keyboard.press("ControlOrMeta+ArrowDown");
    await expect(view.getByRole("status").last()).toContainText(`${999_999 ** 2}`);
    await view.getByLabel("Go to row").fill("500000");
    await expect(view.getByRole("status").last()).toContainText(`${500_000 ** 2}`);
  });

  await test.step("a tree opens part by part, runs no getter, and has its own timeline", async () => {
    await lab.command("application:toggle-left-area");
    await expect(view.getByRole("listbox").getByRole("option")).toHaveCount(3);
    await look(/flights/);
    await view.getByRole("tab", { name: "Table" }).click();
    await expect(view).toContainText("200,001 rows × 3 columns");
    await lab.picture("table");
    await view.getByRole("tab", { name: "Tree" }).click();
    await view.getByText("120,000 … 129,999").click();
    await view.getByText("123,400 … 123,499").click();
    await expect(view.locator("summary", { hasText: /^123457/ })).toContainText("9999");
    await look(/^config/);
    await view.locator("summary", { hasText: /^model/ }).click();
    await view.locator("summary", { hasText: /^layers/ }).click();
    await expect(view.getByRole("tabpanel")).toContainText("get trap()");
    await lab.picture("tree");
    await view.getByRole("button", { name: "Show as a table" }).last().click();
    await expect(view).toContainText("2 rows × 1 column");
  });
});

import { expect, test } from "./support";
import { seedRun } from "./support/seed";

test("rows say what each cell did, and branches are drawn", async ({ lab }) => {
  const { sidebar } = lab;
  await lab.start([
    "// Set up\nlet a = 1; globalThis.b = 2",
    "a = 5; delete globalThis.b; const c = 3",
    "throw new Error('no')",
    "a = 7",
  ]);
  await expect(sidebar.history).toContainText("No checkpoints yet");
  await lab.run(0, 1, 2);

  await expect(sidebar.rows).toHaveText([
    /^\[3\]throw new Error\('no'\)Now.*Failed/,
    /^\[2\]a = 5.*\+c~a−b[\d.]+ m?s · [\d.]+ K?i?B · \d\d:\d\d$/,
    /^\[1\]let a = 1.*\+a\+b/,
  ]);
  await expect(sidebar.row("[2] ")).toHaveAccessibleName(
    /Added c, Changed a, Removed b, Finished at/,
  );

  await sidebar.row("[1] ").hover();
  await sidebar.row("[1] ").locator("button").click();
  await expect(sidebar.current).toContainText("[1]");
  await lab.run(3);
  await expect(sidebar.current).toContainText("[4]");
  await expect(sidebar.selected).toContainText("[4]");
  await expect(sidebar.timeline.locator(".jp-TimeMachine-row.jp-mod-onBranch")).toHaveText([
    /^\[4\]/,
    /^\[1\]/,
  ]);
  const columns = await sidebar.timeline
    .locator(".jp-TimeMachine-dot")
    .evaluateAll((dots) => dots.map((dot) => Number(dot.getAttribute("cx"))));
  const [trunk, side] = columns;
  expect(side).toBeGreaterThan(trunk);
  expect(columns).toEqual([trunk, side, side, trunk]);
});

test("search finds code, labels and variables", async ({ lab, page }) => {
  const { sidebar } = lab;
  await lab.start(["let total = 0; const bump = () => total++", "bump()", "Math.SQRT2"]);
  await lab.run(0, 1, 2);
  await lab.value("TM.label(2, 'Good (v2)')");
  for (const [query, found] of [
    ["sqrt", [/^\[3\]/]],
    ["good (", [/^\[2\]/]],
    ["total", [/^\[2\]/, /^\[1\]/]],
    ["++ LET", [/^\[1\]/]],
    ["", [/^\[3\]/, /^\[2\]/, /^\[1\]/]],
  ] as const) {
    await sidebar.search.fill(query);
    await expect(sidebar.rows).toHaveText([...found]);
  }
  await sidebar.search.fill(".*");
  await expect(sidebar.history).toContainText("No checkpoint matches");

  await test.step("Enter, Down and Escape work in the box", async () => {
    await sidebar.search.fill("total");
    await page.keyboard.press("Enter");
    await expect(sidebar.selected).toContainText("[2]");
    await page.keyboard.press("Enter");
    await expect(sidebar.selected).toContainText("[1]");
    await page.keyboard.press("ArrowDown");
    await expect(sidebar.timeline).toBeFocused();
    await sidebar.search.press("Escape");
    await expect(sidebar.rows).toHaveCount(3);
    await expect(sidebar.search).toHaveValue("");
  });

  await test.step("a low window shows them all, even with the jobs open", async () => {
    await page.setViewportSize({ width: 1280, height: 640 });
    await sidebar.section("jobs");
    for (const row of await sidebar.rows.all()) await expect(row).toBeInViewport({ ratio: 1 });
    await lab.picture("low-window");
  });
});

test("the keyboard reaches the history, and every command is in the palette", async ({
  lab,
  page,
}) => {
  const { sidebar } = lab;
  const press = async (...keys: string[]): Promise<void> => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await lab.start(["let x = 1", "x = 2", "x = 3"]);
  await lab.run(0, 1, 2);

  await lab.select(0);
  await press("t", "r");
  await expect(sidebar.current).toContainText("[1]");
  await press("t", "z");
  await expect(sidebar.current).toContainText("[3]");

  await test.step("after a pause, the second key is still ours", async () => {
    await lab.select(1);
    await press("t");
    await expect(lab.menu).toContainText("Rewind to This Cell");
    await lab.picture("shortcuts");
    await press("r");
    await expect(sidebar.current).toContainText("[2]");
    await expect(lab.cell(1)).toHaveClass(/jp-CodeCell/);
    await press("t", "z");
    await expect(sidebar.current).toContainText("[3]");
  });

  await lab.command("application:toggle-left-area");
  await lab.select(0);
  await press("t", "h");
  await expect(sidebar.timeline).toBeFocused();
  await press("End", "ArrowUp");
  await expect(sidebar.selected).toContainText("[2]");
  await expect(sidebar.timeline).toHaveAttribute(
    "aria-activedescendant",
    (await sidebar.selected.getAttribute("id"))!,
  );
  await press("Enter");
  await expect(sidebar.current).toContainText("[2]");
  expect(await lab.value("x")).toBe(2);

  await lab.select(0);
  await press("t", "f");
  await expect(sidebar.search).toBeFocused();
  for (const control of await sidebar.root.locator("button:visible, select:visible").all()) {
    await expect(control).toHaveAccessibleName(/\w/);
  }

  await lab.command("apputils:activate-command-palette");
  const registered = await page.evaluate(() => window.jupyterapp.commands.listCommands());
  const listed = await page
    .locator(".lm-CommandPalette-item")
    .evaluateAll((items) => items.map((item) => item.getAttribute("data-command") ?? ""));
  const ours = (ids: string[]): string[] =>
    ids.filter((id) => id.startsWith("timemachine:")).sort();
  expect(ours(listed)).toContain("timemachine:rewind-cell");
  expect(ours(listed)).toEqual(ours(registered));
});

test("10,000 checkpoints stay a handful of elements", async ({ lab, page, server }) => {
  const { sidebar } = lab;
  await lab.start(["let n = 1", "n++"]);
  await lab.run(0, 1);
  await seedRun(server, "work.ipynb", 10_000);
  await lab.restart();
  await lab.run(0);
  await expect(sidebar.current).toHaveAttribute("aria-setsize", "10003");
  expect(await sidebar.rows.count()).toBeLessThan(30);

  await test.step("a new checkpoint does not move the rows being read", async () => {
    const middle = sidebar.row("[5000] ");
    await sidebar.timeline.evaluate((list) => (list.scrollTop = list.scrollHeight / 2));
    await expect(middle).toBeInViewport();
    const place = await middle.boundingBox();
    await lab.run(1);
    await expect(middle).toHaveAttribute("aria-setsize", "10004");
    expect(await middle.boundingBox()).toEqual(place);
  });

  await sidebar.timeline.focus();
  await page.keyboard.press("End");
  await expect(sidebar.row("[1] of run 1")).toBeInViewport();
  expect(await sidebar.rows.count()).toBeLessThan(30);

  await sidebar.search.fill("(7777)");
  await expect(sidebar.rows).toHaveCount(1);
  await sidebar.choose("[7777] ");
  await sidebar.button("Rewind Here").click();
  await expect(sidebar.current).toContainText("[7777]");
  expect(await lab.value("n")).toBe(1);
});

import { expect, test } from "./support";

test("a checkpoint shows its code, result, variables and differences", async ({ lab, page }) => {
  const { sidebar } = lab;
  await lab.start([
    "const list = [1, 2];\nlet word = 'old';\n6 * 7",
    "list.push(3)",
    "word = 'new'; let extra = 1",
  ]);
  await lab.run(0, 1, 2);
  const differences = sidebar.group("Changes").getByRole("listitem");

  await expect(differences).toHaveText([/\+extra.*after.*1/, /~word.*before.*old.*after.*new/]);

  await sidebar.choose("[1] ");
  await expect(sidebar.details.getByRole("group", { name: "Code" })).toHaveText(
    "const list = [1, 2];\nlet word = 'old';\n6 * 7",
  );
  await expect(sidebar.group("Result")).toContainText("42");
  await expect(sidebar.group("Variables").getByRole("listitem")).toHaveText([
    /^list.*Array.*\d+ B.*1, 2/,
    /^word.*string.*\d+ B.*old/,
  ]);
  await expect(differences).toHaveText([/\+list/, /\+word/]);
  await sidebar.details.getByLabel("Compare with").selectOption("From then to now");
  await expect(differences).toHaveText([
    /\+extra/,
    /~list.*then.*1, 2.*now.*1, 2, 3/,
    /~word.*then.*old.*now.*new/,
  ]);

  await sidebar.choose("[2] ", ["Shift"]);
  await expect(differences).toHaveText([/~list.*\[1\].*1, 2.*\[2\].*1, 2, 3/]);

  await test.step("a second checkpoint can be picked with the keyboard", async () => {
    await sidebar.choose("[2] ");
    await sidebar.details.getByLabel("Compare with").selectOption("Compare with another…");
    await expect(sidebar.history).toContainText("Pick a checkpoint to compare with [2]");
    await expect(sidebar.timeline).toBeFocused();
    await page.keyboard.press("ArrowUp");
    await page.keyboard.press("Enter");
    await expect(differences).toHaveText([/\+extra/, /~word.*\[2\].*old.*\[3\].*new/]);
    await expect(sidebar.selected).toContainText("[2]");
  });

  await test.step("one variable is restored, and that is undone", async () => {
    await sidebar.choose("[1] ");
    await sidebar.group("Variables").getByRole("button", { name: "Restore only word" }).click();
    await expect(lab.toast("Restored word from [1]")).toBeVisible();
    await expect(sidebar.current).toContainText("~word");
    await lab.toast("Restored word").getByRole("button", { name: "Undo" }).click();
    await expect(lab.toast("Undone")).toBeVisible();
    expect(await lab.value("word")).toBe("new");

    await lab.palette("Restore One Variable");
    await lab.dialog.getByRole("combobox").selectOption("list");
    await lab.dialog.getByRole("button", { name: "OK" }).click();
    await expect(lab.toast("Restored list from [1]")).toBeVisible();
    expect(await lab.value("[list, word, extra]")).toEqual([[1, 2], "new", 1]);
  });
});

test("a difference far into a value is brought into sight", async ({ lab }) => {
  await lab.start([
    "const row = { name: 'a name that is long', city: 'Oslo', age: 30 }",
    "row.age++",
  ]);
  await lab.run(0, 1);
  const previews = lab.sidebar.group("Changes").locator(".jp-TimeMachine-preview");
  await expect(previews).toHaveText([/^… .*age: 30/, /^… .*age: 31/]);
  await previews.first().click();
  await expect(previews.first()).toHaveText(/^\{name: .*age: 30/);
});

test("a checkpoint is labelled, found, recovered and forgotten", async ({ lab }) => {
  const { sidebar } = lab;
  await lab.start(["const a = 'the first version'", "const b = 2"]);
  await lab.run(0, 1);
  await lab.edit(0, "const a = 'edited'");
  await sidebar.choose("[1] ");

  await sidebar.button("Jump to").click();
  await expect(lab.cell(0)).toHaveClass(/jp-mod-active/);
  await sidebar.button("as New Cell").click();
  await expect(lab.notebook.locator(".cm-content")).toHaveText([
    "const a = 'edited'",
    "const a = 'the first version'",
    "const b = 2",
  ]);

  await sidebar.button("Label Checkpoint").click();
  await lab.dialog.getByRole("textbox").fill("baseline");
  await lab.dialog.getByRole("button", { name: "OK" }).click();
  await expect(sidebar.row("“baseline”")).toContainText("baseline");
  expect(await lab.value("TM.vars('baseline').a")).toBe("the first version");

  await sidebar.button("Forget Checkpoint").click();
  await lab.dialog.getByRole("button", { name: "Cancel" }).click();
  expect(await lab.value("TM.history().length")).toBe(2);
  await sidebar.row("“baseline”").click({ button: "right" });
  await lab.menu.getByText("Forget Checkpoint").click();
  await expect(lab.dialog).toContainText("Forget “baseline”?");
  await lab.dialog.getByRole("button", { name: "Forget" }).click();
  await expect(sidebar.rows).toHaveText([/^\[2\]/]);
  await expect(await lab.button(0, "rewind-cell")).toBeDisabled();

  await lab.palette("Forget All Checkpoints");
  await lab.dialog.getByRole("button", { name: "Forget All" }).click();
  await expect(sidebar.history).toContainText("No checkpoints yet");
  expect(await lab.value("[a, b]")).toEqual(["the first version", 2]);
});

test("markup in a variable, a name, a label or a result stays text", async ({ lab, page }) => {
  const { sidebar } = lab;
  const markup = "<img src=x onerror=window.ran=1>";
  await lab.start([
    `const text = "${markup}"; globalThis[text] = 1; text`,
    "delete globalThis[text]",
  ]);
  await lab.run(0, 1);
  await lab.value("TM.label(1, text)");
  await sidebar.choose("“<img");
  await expect(sidebar.selected).toContainText(markup);
  for (const title of ["Result", "Changes", "Variables"]) {
    await expect(sidebar.group(title)).toContainText(markup);
  }
  await expect(sidebar.root.locator(".lm-AccordionPanel-title", { hasText: markup })).toBeVisible();
  await sidebar.button("Rewind Here").click();
  await expect(lab.toast("Rewound")).toContainText(`Restored ${markup}`);
  await sidebar.button("Forget Checkpoint").click();
  await expect(lab.dialog).toContainText(markup);
  await expect(page.locator('img[src="x"]')).toHaveCount(0);
  await lab.dialog.getByRole("button", { name: "Cancel" }).click();

  // HTML that is meant as HTML runs under its own cell, so this result comes from no cell.
  const html = `<b onclick=window.ran=1>bold</b><script>window.ran=1</script>`;
  await lab.withPanel(
    async ({ sessionContext }, code) => {
      await sessionContext.session!.kernel!.requestExecute({ code }).done;
    },
    `Jupyter.html(${JSON.stringify(html)})`,
  );
  await sidebar.group("Result").locator("b").click();
  expect(await page.evaluate(() => "ran" in window)).toBe(false);
});

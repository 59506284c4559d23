import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "./support";

test("Save As takes the run along, and a duplicate is offered its history", async ({
  lab,
  server,
}) => {
  const { sidebar } = lab;
  await lab.start(["let x = 1", "x = 2"]);
  await lab.run(0, 1);
  await expect(sidebar.rows).toHaveCount(2);

  await lab.withPanel(({ context }) => context.save());
  await lab.command("docmanager:save-as");
  await lab.dialog.getByRole("textbox").fill("second.ipynb");
  await lab.dialog.getByRole("button", { name: "Save" }).click();
  await lab
    .toast("variables that second.ipynb had")
    .getByRole("button", { name: "Resume" })
    .click();
  await expect(lab.toast("Resumed from")).toBeVisible();
  await expect(sidebar.rows).toHaveText([/x = 2/, /x = 1/]);
  expect(await lab.value("x")).toBe(2);

  copyFileSync(join(server.root, "second.ipynb"), join(server.root, "third.ipynb"));
  await lab.open("third.ipynb");
  const offer = lab.toast("third.ipynb seems to be a copy of");
  await expect(offer).toContainText("Attach its 2 checkpoints?");
  await expect(sidebar.history).toContainText("No checkpoints yet");
  await offer.getByRole("button", { name: "Attach History" }).click();
  await lab.toast("variables that third.ipynb had").getByRole("button", { name: "Resume" }).click();
  await expect.poll(() => lab.value("globalThis.x")).toBe(2);
});

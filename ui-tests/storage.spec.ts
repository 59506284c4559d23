import { statSync } from "node:fs";
import { expect, test } from "./support";

test("storage shows its use and the largest variables, and the switches work", async ({ lab }) => {
  const { sidebar } = lab;
  await lab.start([
    "const small = 1;\nconst big = require('crypto').randomBytes(3 * 2 ** 20);",
    "1",
  ]);
  await lab.run(0);
  const storage = await sidebar.section("storage");
  await expect(storage).toContainText(/3 MiB of 10 GiB.*1 checkpoint/);
  await expect(sidebar.group("Largest variables").getByRole("listitem")).toHaveText([
    /^big.*3 MiB/,
    /^small/,
  ]);

  await storage.getByRole("switch", { name: "Save checkpoints" }).click();
  await expect(sidebar.history).toContainText("Saving is off");
  await lab.run(1);
  expect(await lab.value("TM.history().length")).toBe(1);
  await (await lab.button(0, "rewind-cell")).click();
  await expect(lab.dialog).toContainText("Rewind while saving is off?");
  await lab.dialog.getByRole("button", { name: "Cancel" }).click();
  await sidebar.button("Turn On").click();
  await expect(storage.getByRole("switch", { name: "Save checkpoints" })).toBeChecked();

  const terminal = storage.getByRole("switch", { name: "terminal" });
  await terminal.click();
  await expect(terminal).not.toBeChecked();
  await lab.value("TM.notifyJupyter(true)");
  await expect(storage.getByRole("switch", { name: "in Jupyter" })).toBeChecked();
});

test("the settings are a new kernel's defaults, and a reload leaves its values alone", async ({
  lab,
  server,
}) => {
  server.setSettings("jupyter-timemachine:plugin", {
    notifyJupyter: true,
    maxStoreGiB: 2,
    offerResume: false,
  });
  await lab.start(["const x = 1"]);
  await lab.run(0);
  const storage = await lab.sidebar.section("storage");
  const notices = storage.getByRole("switch", { name: "in Jupyter" });
  await expect(storage).toContainText("of 2 GiB");
  await expect(notices).toBeChecked();
  await notices.click();
  await expect(notices).not.toBeChecked();

  await lab.reload();
  await lab.sidebar.section("storage");
  await expect(notices).not.toBeChecked();

  await lab.restart();
  await expect(notices).toBeChecked();
  await expect(lab.sidebar.button("Resume")).toBeVisible();
  await expect(lab.toast("Bring back")).toHaveCount(0);

  await lab.command("settingeditor:open", { query: "Time Machine" });
  await expect(lab.page.getByText("Storage limit for each notebook, in GiB").last()).toBeVisible();
});

test("histories are listed, exported and deleted with no kernel running", async ({
  lab,
  page,
}, info) => {
  await lab.start(["const kept = 'in the export'", "2"]);
  await lab.run(0, 1);
  await lab.withPanel(({ sessionContext }) => sessionContext.shutdown());
  await expect(lab.sidebar.history).toContainText("The kernel is not running");

  const histories = await lab.sidebar.section("histories");
  await expect(histories.getByRole("listitem")).toHaveText([/work\.ipynb.*B · 2 checkpoints/]);
  const downloading = page.waitForEvent("download");
  await lab.sidebar.button("Export the history of work.ipynb").click();
  const file = info.outputPath("exported");
  await (await downloading).saveAs(file);
  expect(statSync(file).size).toBeGreaterThan(0);

  await lab.sidebar.button("Delete the history of work.ipynb").click();
  await expect(lab.dialog).toContainText("work.ipynb has 2 checkpoints");
  await lab.dialog.getByRole("button", { name: "Delete" }).click();
  await expect(histories).toContainText("No histories are stored");

  await lab.sidebar.button("Start Kernel").click();
  await expect(lab.sidebar.history).toContainText("No checkpoints yet");
  expect(await lab.value(`TM.open(${JSON.stringify(file)}).vars(1).kept`)).toBe("in the export");
});

import { expect, test } from "./support";

test("the offer to resume stays until it is used or dismissed, and offers earlier runs", async ({
  lab,
}, info) => {
  const { sidebar } = lab;
  const toast = lab.toast("Bring back the variables");
  const banner = sidebar.history.locator(".jp-TimeMachine-banner");
  await lab.start([
    "const first = 1",
    "const fitted = [2], rows = []",
    'import os from "node:os"',
    "fitted.length",
  ]);
  for (const cell of [0, 1, 2]) {
    await lab.run(cell);
    await lab.restart();
    await expect(banner).toBeVisible();
  }

  await lab.run(3, 2);
  await expect(lab.output(3)).toContainText("TM.resume()");
  await expect(toast).toContainText("had in run 2? It ended with fitted, rows.");
  await expect(banner).toContainText("Run 2 ended with fitted, rows.");
  await lab.page.screenshot({ path: info.outputPath("offer.png") });

  await toast.getByRole("button", { name: "Other Run…" }).click();
  await expect(lab.dialog.getByRole("option")).toHaveText([
    /^Run 2, .*: fitted, rows$/,
    /^Run 1, .*: first$/,
  ]);
  await lab.dialog.getByRole("combobox").selectOption({ index: 1 });
  await lab.dialog.getByRole("button", { name: /ok/i }).click();
  await expect(lab.toast("Resumed from [1] of run 1. Removed os.")).toBeVisible();
  await expect(banner.or(toast)).toHaveCount(0);
  expect(await lab.value("first")).toBe(1);

  await lab.restart();
  await banner.getByRole("button", { name: "Dismiss" }).click();
  await expect(banner.or(toast)).toHaveCount(0);
  await lab.reload();
  await expect(sidebar.rows).toHaveCount(5);
  await lab.run(0);
  await expect(banner.or(toast)).toHaveCount(0);
});

test("a flood stays under the server's limits, and the sidebar recovers from a lost message", async ({
  lab,
  page,
}) => {
  const { sidebar } = lab;
  /** Texts of which the next message from the kernel that holds one is dropped. */
  const doomed: string[] = [];
  await page.routeWebSocket(/api\/kernels/, (socket) => {
    socket.connectToServer().onMessage((message) => {
      if (doomed.length > 0 && message.includes(doomed[0])) doomed.shift();
      else socket.send(message);
    });
  });
  const flood =
    "for (let i = 0; i < 2500; i++) { Jupyter.clearOutput(true); console.log('step', i) }; 6 * 7";
  await lab.start([flood, "let x = 1", "x = 2"]);
  await lab.run(0);
  await expect(lab.output(0)).toHaveText(/^step 2499\s*\[1\]:\s*42$/);
  await expect(sidebar.rows).toHaveCount(1);
  expect(lab.server.log).not.toContain("rate exceeded");

  // The notification is lost, and then the answer to the listing that makes up for it.
  doomed.push("history.changed", '"checkpoints":');
  await lab.run(1);
  await expect(sidebar.rows).toHaveCount(2);
  expect(doomed).toEqual([]);

  await lab.run(2);
  doomed.push('"inexact":');
  await lab.command("timemachine:undo-change");
  await expect(lab.toast("answer was lost")).toBeVisible();
  expect(await lab.value("x")).toBe(1);
});

import { expect, test, waitForFile } from "./support";

const SWEEP = `const sweep = TM.sweep({ rate: [0.001, 0.01, 0.1, 1], depth: [2, 4] }, async ({ rate, depth }) => {
  if (rate === 1 && depth === 4) { ${waitForFile("go")} }
  const fit = \`<b>\${rate}/\${depth}</b>\`;
  return { loss: Math.abs(Math.log10(rate) + 1) + 1 / depth, fit };
})`;

test("a sweep is sorted, rewound into, folded in the timeline, and retried after a restart", async ({
  lab,
  server,
}, info) => {
  await lab.start([SWEEP]);
  await lab.run(0);
  const sweep = lab.output(0).locator(".jp-TimeMachine-sweep");
  const rows = sweep.locator("tbody tr");
  await expect(sweep.getByRole("status")).toHaveText("Sweep 1 · 8 trials: 7 done, 1 running");
  await expect(
    sweep.getByRole("img", { name: "loss against rate" }).locator("[data-trial]"),
  ).toHaveCount(7);
  await sweep.getByLabel("Parameter").selectOption("depth");
  await expect(sweep.getByRole("img", { name: "loss against depth" })).toBeVisible();
  await sweep.getByLabel("Parameter").selectOption("rate");

  await expect(lab.sidebar.rows).toHaveText([/Sweep.*7 trials/, /\[1\]/]);
  await lab.sidebar.button("Show each trial").click();
  await expect(lab.sidebar.rows).toHaveCount(8);
  await lab.sidebar.button("Fold the trials").click();

  const loss = sweep.getByRole("button", { name: "loss" });
  await loss.click();
  await loss.click();
  await expect(rows.first()).toContainText("<b>0.001/2</b>");
  await loss.click();
  await expect(rows.first()).toContainText("<b>0.1/4</b>");
  await rows.first().getByRole("button").click();
  await expect(lab.toast("Rewound into trial 5.")).toBeVisible();
  await lab.page.screenshot({ path: info.outputPath("sweep.png") });
  expect(await lab.value("[fit, sweep.trials.length]")).toEqual(["<b>0.1/4</b>", 8]);

  const restarted = lab.command("kernelmenu:restart");
  await expect(lab.dialog).toContainText("cancels sweep 1");
  await lab.dialog.getByRole("button", { name: "Restart" }).click();
  await restarted;
  await expect(sweep.getByRole("status")).toContainText("7 done, 1 cancelled");
  server.touch("go");
  await sweep.getByRole("button", { name: "Retry" }).click();
  await expect(sweep.getByRole("status")).toContainText("8 done");
  await expect(rows.filter({ hasText: "<b>1/4</b>" })).toContainText("done");
});

test("a job's card cancels it, retries it, and takes its variables", async ({
  lab,
  server,
}, info) => {
  await lab.start([
    "let rate = 1",
    `%%thread\n${waitForFile("go")}\nconst fit = [rate]`,
    "rate = 2; const later = 3",
  ]);
  await lab.run(0);
  await lab.launch(1);
  await lab.run(2);
  const card = lab.output(1).locator(".jp-TimeMachine-jobCard");
  await card.getByRole("button", { name: "Cancel" }).click();
  await expect(card).toContainText("cancelled");
  server.touch("go");
  await card.getByRole("button", { name: "Retry" }).click();
  await card.getByRole("button", { name: "Take its variables" }).click();
  await expect(lab.toast("Restored fit from [2].")).toBeVisible();
  await lab.page.screenshot({ path: info.outputPath("card.png") });
  expect(await lab.value("[fit, rate, later]")).toEqual([[1], 2, 3]);
});

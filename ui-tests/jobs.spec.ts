import { expect, test, waitForFile } from "./support";

test("a cell runs in the background, reports, and is rewound into", async ({ lab, server }) => {
  const { sidebar } = lab;
  const work = `TM.progress(0.25, "warming up");\n${waitForFile("go")}\nconst best = seed * 2;\nbest`;
  await lab.start(["const seed = 21", work, "seed + 1"]);
  await lab.run(0);
  await (await lab.button(1, "run-job")).click();
  await expect(lab.cell(1).locator(".cm-line").first()).toHaveText("%%thread");

  const job = sidebar.root.locator(".jp-TimeMachine-job");
  await expect(job).toContainText(/\[2\].*Running.*warming up/);
  await expect(job.getByRole("progressbar")).toHaveJSProperty("value", 0.25);
  const elapsed = job.locator(".jp-TimeMachine-elapsed");
  await expect(elapsed).not.toHaveText(await elapsed.innerText());
  await lab.run(2);
  await expect(lab.output(2)).toContainText("22");

  await lab.reload();
  const card = lab.output(1).locator(".jp-TimeMachine-jobCard");
  await expect(card).toContainText(/running.*warming up/);
  await expect(card).not.toHaveText((await card.textContent())!);
  await sidebar.button("Log of job 2").click();
  await expect(job).toContainText("started");
  await lab.palette("Job Notices in Jupyter");
  expect(await lab.value("TM.running")).toEqual([2]);
  server.touch("go");
  await expect(lab.toast("work.ipynb: Cell 2 finished.")).toBeVisible();
  await expect(job).toContainText("Finished");
  await expect(lab.output(1)).toContainText(/Job 2 done.*started.*42/s);
  await expect(sidebar.rows.first()).toContainText(/\[2\].*Job\+best/);
  await expect(lab.notebook.locator(".jp-TimeMachine-offBranch")).toHaveCount(0);

  await sidebar.button("Rewind into the result of job 2").click();
  await expect(lab.toast("Rewound to [2]. Restored best.")).toBeVisible();
  await expect(sidebar.group("Log")).toContainText("started");
  expect(await lab.value("best")).toBe(42);
});

test("jobs queue, fail and are cancelled", async ({ lab, server, page }) => {
  server.setSettings("jupyter-timemachine:plugin", { maxJobs: 1, notifyJupyter: true });
  await lab.start(["%%thread\nfor (;;);", "throw new Error('diverged')"]);
  await lab.run(0);
  await lab.select(1);
  await page.keyboard.press("ControlOrMeta+Shift+Enter");
  const jobs = lab.sidebar.root.locator(".jp-TimeMachine-job");
  await expect(jobs).toHaveText([/\[1\].*Running/, /\[2\].*Queued/]);
  await expect(lab.sidebar.root).toContainText("Jobs (2 active)");

  await lab.sidebar.button("Cancel job 1").click();
  await expect(jobs).toHaveText([/\[2\].*Failed.*diverged/s, /\[1\].*Cancelled/]);
  await expect(lab.toast("Cell 2 had an error.")).toBeVisible();
  await expect(lab.sidebar.button("Rewind into the result of job 1")).toHaveCount(0);
  await expect(lab.sidebar.rows.filter({ hasText: "[1]" })).toHaveText([/Job.*Cancelled/]);
  await expect(lab.sidebar.rows.filter({ hasText: "[2]" })).toHaveCount(1);
  await lab.rewindTo(1, "Rewound to [2]");
});

test("the card of a job that a restart ended says so", async ({ lab }) => {
  await lab.start([`%%thread\n${waitForFile("never")}`]);
  await lab.launch(0);
  await lab.restart();
  await expect(lab.output(0)).toContainText("Job 1 cancelled");
});

test("a cell that changes a variable and starts a job keeps a row for each", async ({ lab }) => {
  await lab.start(["const rate = 2; TM.thread(() => { const score = rate * 3 })"]);
  await lab.run(0);
  await expect(lab.sidebar.rows).toHaveText([
    /^\[1\].*Job\+score/,
    /^const rate.*Started a job\+rate/,
  ]);
  await expect(lab.notebook.locator(".jp-TimeMachine-offBranch")).toHaveCount(0);
});

import { expect, Lab, test } from "./support";

test("a restart, a crash and a reopened notebook each offer to resume", async ({ lab }) => {
  const { sidebar } = lab;
  const offer = lab.toast("Bring back the variables that work.ipynb had");
  await lab.start(["let x = 1", "x = 2", "process.kill(process.ppid, 'SIGKILL')"]);
  await lab.run(0, 1);

  await lab.restart();
  await expect(offer).toBeVisible();
  await expect(lab.notebook.locator(".jp-TimeMachine-offBranch")).toHaveCount(2);
  await offer.getByRole("button", { name: "Resume" }).click();
  await expect(sidebar.current).toHaveAccessibleName(/^\[2\] of run 1/);
  expect(await lab.value("x")).toBe(2);
  await lab.edit(1, "x = 3");
  await lab.run(1);
  await expect(sidebar.timeline.locator(".jp-TimeMachine-run")).toHaveText([
    /Run 2.*since/,
    /Run 1/,
  ]);

  await lab.withPanel(async (panel) => {
    await panel.context.save();
    await panel.sessionContext.shutdown();
    panel.dispose();
  });
  await expect(sidebar.history).toContainText("No notebook");
  await lab.open("work.ipynb");
  await expect(offer).toBeVisible();
  await sidebar.button("Resume").click();
  await expect(offer).toHaveCount(0);
  expect(await lab.value("x")).toBe(3);

  // The server starts a new kernel by itself.
  await lab.select(2);
  await lab.page.keyboard.press("ControlOrMeta+Enter");
  await lab.dialog.getByRole("button", { name: /ok/i }).click();
  await offer.getByRole("button", { name: "Resume" }).click();
  await expect(lab.toast("Resumed from")).toBeVisible();
  expect(await lab.value("x")).toBe(3);
});

test("the sidebar waits for a kernel that is starting", async ({ lab, server, page }) => {
  let release = (): void => undefined;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route(/api\/sessions/, async (route) => {
    if (route.request().method() === "POST") await released;
    await route.continue();
  });
  server.writeNotebook("work.ipynb", ["1"]);
  await lab.visit("lab");
  await lab.sidebar.open();
  await expect(lab.sidebar.history).toContainText("No notebook");
  await lab.command("docmanager:open", { path: "work.ipynb" });
  await expect(lab.sidebar.history).toContainText("Waiting for the kernel");
  release();
  await expect(lab.sidebar.history).toContainText("No checkpoints yet");
});

test("the sidebar connects when the kernel answered before the page had subscribed", async ({
  lab,
  page,
}) => {
  let isAnswered = false;
  let isAnswerLost = false;
  await page.routeWebSocket(/api\/kernels\/.*\/channels/, (socket) => {
    socket.connectToServer().onMessage((frame) => {
      if (!isAnswerLost && frame.includes("iopub_welcome")) return;
      if (!isAnswerLost && frame.includes("jsonrpc") && frame.includes("protocol")) {
        isAnswered = true;
        return;
      }
      // The request's `idle` is lost with the answer. Alone, it would make the page ask again.
      if (!isAnswerLost && isAnswered && frame.includes('"idle"')) {
        isAnswerLost = true;
        return;
      }
      socket.send(frame);
    });
  });
  await lab.start(["1"]);
  await expect.poll(() => isAnswerLost).toBe(true);
  await expect(lab.sidebar.history).toContainText("Waiting for the kernel");

  // A second connection makes the kernel publish the welcome that a late subscriber would get.
  await lab.withPanel(({ sessionContext }) => void sessionContext.session!.kernel!.clone());
  await expect(lab.sidebar.history).toContainText("No checkpoints yet");
});

test("the sidebar says when the kernel is dead", async ({ lab, server }) => {
  server.addBrokenKernel("broken-timemachine");
  server.writeNotebook("work.ipynb", ["1"], { kernel: "broken-timemachine" });
  await lab.visit("lab");
  await lab.sidebar.open();
  await lab.command("docmanager:open", { path: "work.ipynb" });
  await expect(lab.sidebar.history).toContainText("The kernel is not running");
});

test("a history follows a rename, and the old name starts clean", async ({ lab, server }) => {
  const { sidebar } = lab;
  await lab.start(["const x = 'before'", "const y = 'after'"]);
  await lab.run(0);
  await lab.withPanel(({ context }) => context.rename("rénamed 名.ipynb"));
  await expect(sidebar.root.getByRole("heading", { level: 2 })).toHaveText("rénamed 名.ipynb");
  await lab.run(1);
  await lab.restart();
  await expect(sidebar.rows).toHaveText([/after/, /before/]);

  server.writeNotebook("work.ipynb", ["1"]);
  await lab.open("work.ipynb");
  await expect(sidebar.history).toContainText("No checkpoints yet");
});

test("the sidebar follows the active notebook, and leaves other kernels alone", async ({
  lab,
  server,
  page,
}) => {
  const { sidebar } = lab;
  server.writeNotebook("second.ipynb", ["let who = 'second'", "who = 'spoiled'"]);
  server.writeNotebook("python.ipynb", ["1 + 1"], { kernel: "python3" });
  await lab.start(["let who = 'first'", "who = 'changed'"]);
  await lab.run(0, 1);

  await lab.open("second.ipynb");
  await expect(sidebar.history).toContainText("No checkpoints yet");
  await lab.run(0, 1);
  await lab.rewindTo(0, "Rewound to [1]");
  await expect(sidebar.rows).toHaveText([/spoiled/, /second.*Now/]);
  await lab.open("work.ipynb");
  await expect(sidebar.rows).toHaveText([/changed.*Now/, /first/]);
  expect(await lab.value("who")).toBe("changed");

  const sent: string[] = [];
  page.on("websocket", (socket) =>
    socket.on("framesent", ({ payload }) => sent.push(payload.toString())),
  );
  await lab.open("python.ipynb");
  await lab.run(0);
  await expect(lab.output(0)).toContainText("2");
  await expect(sidebar.history).toContainText("Another kernel");
  expect(sent.filter((frame) => frame.includes("execute_request"))).toHaveLength(1);
  expect(sent.filter((frame) => frame.includes("timemachine"))).toEqual([]);
  await expect(lab.cell(0).locator(".jp-cell-toolbar")).toBeVisible();
  const ours = '[data-command^="timemachine:"]:visible';
  await expect(lab.notebook.locator(ours)).toHaveCount(0);

  await test.step("even beside an active Time Machine notebook", async () => {
    await lab.withPanel((panel) =>
      window.jupyterapp.shell.add(panel, "main", { mode: "split-bottom" }),
    );
    await lab.open("work.ipynb");
    await expect(lab.notebook.filter({ hasText: "'first'" }).locator(ours)).toHaveCount(4);
    await expect(lab.notebook.filter({ hasText: "1 + 1" }).locator(ours)).toHaveCount(0);
  });
});

test("a second notebook on the same kernel shares its history, and does not take it", async ({
  lab,
  server,
}) => {
  server.writeNotebook("guest.ipynb", ["x = 2"]);
  await lab.start(["let x = 1"]);
  await lab.run(0);
  const id = await lab.withPanel(({ sessionContext }) => sessionContext.session!.kernel!.id);
  await lab.open("guest.ipynb");
  await lab.withPanel(
    async ({ sessionContext }, id) => void (await sessionContext.changeKernel({ id })),
    id,
  );
  await lab.run(0);
  await expect(lab.sidebar.rows).toHaveText([/x = 2/, /x = 1/]);
  const histories = await lab.sidebar.section("histories");
  await expect(histories.getByRole("listitem").first()).toHaveText(/work\.ipynb.*2 checkpoints/);
});

test("two tabs stay in step, through a restart too", async ({ lab, server, context }) => {
  await lab.start(["let x = 1", "x = 2"]);
  await lab.run(0);
  const other = new Lab(await context.newPage(), server);
  await other.visit("lab/workspaces/other");
  await other.open("work.ipynb");
  await other.sidebar.open();

  await lab.run(1);
  await expect(other.sidebar.rows).toHaveText([/x = 2.*Now/, /x = 1/]);
  await other.rewindTo(0, "Rewound to [1]");
  await expect(lab.sidebar.current).toContainText("[1]");
  await expect(lab.cell(1)).toHaveClass(/offBranch/);
  await other.command("timemachine:toggle-saving");
  await expect(lab.sidebar.history).toContainText("Saving is off");

  await lab.restart();
  await other.sidebar.button("Resume").click();
  await expect(lab.sidebar.current).toHaveAccessibleName(/^\[1\] of run 1/);
  await expect(lab.toast("Bring back")).toHaveCount(0);
});

test("it works in Jupyter Notebook", async ({ lab, server }) => {
  server.writeNotebook("work.ipynb", ["let x = 1", "x = 2"]);
  await lab.visit("notebooks/work.ipynb");
  await lab.notebook.locator('[data-command="timemachine:show-history"]').click();
  await lab.run(0, 1);
  await expect(lab.sidebar.rows).toHaveText([/x = 2.*Now/, /x = 1/]);
  await lab.rewindTo(0, "Rewound to [1]");
  await expect(lab.sidebar.current).toContainText("[1]");
  expect(await lab.value("x")).toBe(1);

  await lab.sidebar.button("Look inside the variables").click();
  await expect(lab.view.getByRole("tab", { name: "Tree" })).toBeVisible();
  await expect(lab.view.getByRole("button", { name: "Rewind Here" })).toBeInViewport({ ratio: 1 });
  await lab.picture("history-view");
});

import { expect, test, waitForFile, type Lab } from "./support";
import type { Server } from "./support/server";

const FLIGHTS = [
  `const flights = JSON.parse(\n  require("fs").readFileSync("flights-200k.json", "utf8"));`,
  `for (const f of flights) f.delay = 0;\nflights.length = 10;`,
  `const original = require("fs")\n  .readFileSync("flights-200k.json", "utf8");\n` +
    "`${flights.length} rows, intact: ${JSON.stringify(flights) === JSON.stringify(JSON.parse(original))}`",
];

async function ruinFlights(lab: Lab, server: Server): Promise<void> {
  server.addDataset("flights-200k.json");
  await lab.start(FLIGHTS);
  await lab.run(0, 1, 2);
  await expect(lab.output(2)).toContainText("10 rows, intact: false");
}

test("a cell's button brings back a table that was ruined in place", async ({ lab, server }) => {
  await ruinFlights(lab, server);
  await lab.rewindTo(0, "Rewound to [1]. Restored flights. Removed original.");
  await lab.run(2);
  await expect(lab.output(2)).toContainText("200000 rows, intact: true");
});

test("the sidebar brings back a table that was ruined in place", async ({ lab, server }) => {
  await ruinFlights(lab, server);
  await lab.sidebar.choose("[1] ");
  await lab.sidebar.button("Rewind Here").click();
  await expect(lab.sidebar.current).toContainText("[1]");
  await lab.run(2);
  await expect(lab.output(2)).toContainText("200000 rows, intact: true");
  // Neither the rewind nor the sidebar ran any code of its own.
  expect(await lab.value("TM.history().map((row) => row.code)")).toEqual([...FLIGHTS, FLIGHTS[2]]);
  await expect(lab.cell(2).locator(".jp-InputPrompt")).toHaveText("[4]:");
});

test("a rewind marks the cells that it left behind, and can be undone", async ({ lab }) => {
  await lab.start(["let x = 1", "x = 2", "x = 3", "x + 1"]);
  await lab.run(0, 1, 2);
  const marked = lab.notebook.locator(".jp-TimeMachine-offBranch .jp-InputPrompt");

  await lab.rewindTo(0, "Rewound to [1]");
  await expect(marked).toHaveText(["[2]:", "[3]:"]);
  await expect(marked.first()).toHaveAttribute("title", /do not come from this run/);
  await lab.toast("Rewound").getByRole("button", { name: "Undo" }).click();
  await expect(lab.sidebar.current).toContainText("[3]");
  await expect(marked).toHaveCount(0);
  expect(await lab.value("x")).toBe(3);

  await test.step("undoing a rewind that changed nothing undoes no cell", async () => {
    await lab.run(3);
    await lab.rewindTo(2, "No variable changed");
    await lab.toast("No variable changed").getByRole("button", { name: "Undo" }).click();
    await expect(lab.sidebar.current).toContainText("[4]");
    expect(await lab.value("x")).toBe(3);
  });

  await test.step("Undo is withdrawn once another cell runs", async () => {
    await lab.rewindTo(0, "Rewound to [1]");
    // Under the pointer, a notification does not close by itself.
    await lab.toast("Rewound to [1]").hover();
    await lab.run(2);
    await expect(lab.toast("Rewound")).toHaveCount(0);
    await expect(marked).toHaveText(["[2]:", "[4]:"]);
  });
});

test("a rewind names what is not exact, and why", async ({ lab }) => {
  await lab.start(["const steps =\n  (function* () { yield 1; yield 2 })()", "steps.next()"]);
  await lab.run(0, 1);
  await lab.rewindTo(0, "Not restored exactly: steps.");
  await expect(lab.sidebar.group("Variables")).toContainText(/steps.*Not exact: .*generator/is);
  await lab.toast("Not restored").getByRole("button", { name: "Why?" }).click();
  await expect(lab.dialog).toContainText(/steps.*generator/is);
});

test("the sidebar answers during a cell, and a rewind waits for it", async ({ lab, server }) => {
  await lab.start(["let x = 'first'", "x = 'second'", `${waitForFile("go")}\nx = 'third'`]);
  await lab.run(0, 1);
  await lab.launch(2);
  await lab.sidebar.choose("[1] ");
  await expect(lab.sidebar.group("Variables")).toContainText("first");
  await expect(lab.page.locator(".jp-StatusBar-Widget")).toContainText("Busy");

  await lab.rewindTo(0, "waiting for the running cell");
  await expect(lab.sidebar.current).toContainText("[2]");
  server.touch("go");
  await expect(lab.toast("Rewound to [1]")).toBeVisible();
  await expect(lab.toast("waiting")).toHaveCount(0);
  expect(await lab.value("[x, TM.vars(3).x]")).toEqual(["first", "third"]);
});

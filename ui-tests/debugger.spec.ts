import { expect, test, type Lab } from "./support";

const DEFINE = [
  "interface Order { price: number; count: number }",
  "function total(orders: Order[]) {",
  "  let sum = 0;",
  "  for (const { price, count } of orders) {",
  "    sum += price * count;",
  "  }",
  "  return sum;",
  "}",
].join("\n");
const USE = [
  "const orders = [{ price: 4, count: 2 }, { price: 1, count: 3 }];",
  "const due = total(orders);",
  "`Due: ${due}`",
].join("\n");

interface DebugInfo {
  tmpFilePrefix: string;
  breakpoints: { source: string }[];
}

async function setBreakpoint(lab: Lab, cell: number, line: number): Promise<void> {
  await lab.select(cell);
  const gutter = await lab.cell(cell).locator("div.cm-breakpoint-gutter").boundingBox();
  const row = await lab
    .cell(cell)
    .locator(".cm-line")
    .nth(line - 1)
    .boundingBox();
  await lab.page.mouse.click(gutter!.x + gutter!.width / 2, row!.y + row!.height / 2);
  await expect(lab.page.locator(".jp-DebuggerBreakpoint")).toContainText([String(line)]);
}

/**
 * After a restart, JupyterLab sends its breakpoints again in its own time. It may send them under the
 * last run's paths too, which no cell has now.
 */
function sourcesWithBreakpoints(lab: Lab): Promise<number> {
  return lab.withPanel(async ({ sessionContext }) => {
    const request = { type: "request", seq: 0, command: "debugInfo" } as const;
    const { content } = await sessionContext.session!.kernel!.requestDebug(request).done;
    const { body } = content as { body: DebugInfo };
    return body.breakpoints.filter(({ source }) => source.startsWith(body.tmpFilePrefix)).length;
  });
}

async function expectStop(lab: Lab, cell: number, text: string): Promise<void> {
  await expect(lab.cell(cell).locator(".jp-DebuggerEditor-highlight")).toContainText(text);
}

test("the debugger steps through a cell, and goes on after a reload and a restart", async ({
  lab,
}, info) => {
  const { page } = lab;
  const variables = page.locator(".jp-DebuggerVariables-body").first();
  const runCell = async (index: number) => {
    await lab.select(index);
    await page.keyboard.press("ControlOrMeta+Enter");
  };
  await lab.start([DEFINE, USE]);
  await lab.run(0);
  await lab.notebook.locator(".jp-DebuggerBugButton").click();
  await expect(lab.notebook).toHaveAttribute("data-jp-debugger", "true");
  await lab.command("debugger:show-panel");
  await expect(variables).toContainText("ƒ total");

  await setBreakpoint(lab, 1, 2);
  await runCell(1);
  await expectStop(lab, 1, "const due");
  await expect(variables).toContainText("Array(2)");
  await lab.command("debugger:stepIn");
  await expectStop(lab, 0, "let sum");
  for (const next of ["for (const", "sum +=", "for (const", "sum +="]) {
    await lab.command("debugger:next");
    await expectStop(lab, 0, next);
  }
  await expect(variables).toContainText(/sum\s*8/);
  await expect(page.locator(".jp-DebuggerCallstack-body")).toContainText(
    /total.*Cell \[1\].*<cell>/s,
  );
  await page.screenshot({ path: info.outputPath("paused.png") });

  await lab.withPanel(({ context }) => context.save());
  await page.reload();
  await expect(variables).toContainText(/sum\s*8/);
  await expect(lab.notebook).toHaveAttribute("data-jp-debugger", "true");
  await lab.command("debugger:next");
  await expectStop(lab, 0, "for (const");
  await lab.command("debugger:continue");
  await expect.poll(() => lab.value("due")).toBe(11);

  await lab.restart();
  await expect(lab.notebook).toHaveAttribute("data-jp-debugger", "true");
  await expect.poll(() => lab.value("(TM.resume(), due)")).toBe(11);
  await expect.poll(() => sourcesWithBreakpoints(lab)).toBe(1);
  await runCell(1);
  await expectStop(lab, 1, "const due");
  await lab.command("debugger:stepIn");
  await expectStop(lab, 0, "let sum");
  await page.screenshot({ path: info.outputPath("restored.png") });
  await lab.command("debugger:continue");
  await expect(lab.output(1)).toContainText("Due: 11");
});

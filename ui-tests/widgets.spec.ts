import { expect, type Lab, test } from "./support";

const COUNTER = `Jupyter.widgets.custom({
  state: { count: 0 },
  esm: \`export default { render({ model, el }) {
    const button = el.appendChild(document.createElement("button"));
    const draw = () => (button.textContent = "count " + model.get("count"));
    model.on("change:count", draw);
    button.onclick = () => (model.set("count", model.get("count") + 1), model.save_changes());
    draw();
  } }\`,
})`;

const readout = (lab: Lab) => lab.output(0).locator(".widget-readout");

async function step(lab: Lab): Promise<void> {
  await lab.output(0).locator(".noUi-handle").press("ArrowRight");
}

test("a slider moves, follows a rewind, and is alive after a reload, a crash and a restart", async ({
  lab,
}) => {
  await lab.start([
    `const k = Jupyter.widgets.slider({ label: "k", value: 10, step: 5 });
display(k);
display("square: none", { id: "square" });
k.onChange((v) => { console.log("at", v); display("square: " + v * v, { id: "square", update: true }) });
undefined`,
    `const counter = ${COUNTER}; counter`,
    "process.exit(1)",
  ]);
  await lab.run(0, 1);
  await expect(readout(lab)).toHaveText("10");
  await step(lab);
  await expect(lab.output(0)).toContainText("at 15");
  await lab.output(1).getByRole("button", { name: "count 0" }).click();
  await expect.poll(() => lab.value("[k.value, counter.value.count]")).toEqual([15, 1]);

  await lab.rewindTo(1, /Rewound/);
  await expect(readout(lab)).toHaveText("10");
  await expect(lab.output(1)).toContainText("count 0");

  await lab.reload();
  await expect(readout(lab)).toHaveText("10");
  await step(lab);
  await step(lab);
  await expect(lab.output(0)).toContainText("at 20");
  await expect(lab.output(0)).toContainText("square: 400");

  await lab.run(2);
  await expect(readout(lab)).toHaveText("10");

  await lab.restart();
  await lab.value("void TM.resume()");
  await lab.edit(2, "k.value = 40");
  await lab.run(2);
  await expect(readout(lab)).toHaveText("40");
  await expect(lab.output(0)).toContainText("square: 1600");
  await step(lab);
  await expect(lab.output(0)).toContainText("at 45");
  await expect(lab.output(0)).toContainText("square: 2025");
});

test("the other controls go both ways, and a Vega chart is drawn without the network", async ({
  lab,
}) => {
  await lab.start([
    `const { select, checkbox, text, button } = Jupyter.widgets;
const form = [
  select({ label: "Size", options: { small: 1, large: 9 } }),
  checkbox({ label: "Log scale" }),
  text({ label: "Title" }),
  button({ label: "Train" }),
];
form.forEach(display)`,
    `({ toSpec: () => ({ data: { values: [{ n: 3 }] }, mark: "bar", encoding: { x: { field: "n" } } }) })`,
  ]);
  await lab.run(0, 1);
  const form = lab.output(0);
  await form.locator("select").selectOption("large");
  await form.getByRole("checkbox").check();
  await form.getByRole("textbox").fill("Loss");
  await form.getByRole("button", { name: "Train" }).click();
  await expect.poll(() => lab.value("form.map((w) => w.value)")).toEqual([9, true, "Loss", 1]);

  await lab.value("form[0].options = { tiny: 0, huge: 9, vast: 99 }");
  await expect(form.locator("select")).toHaveValue("huge");
  expect(await lab.value("form[0].value")).toBe(9);
  await expect(lab.output(1).locator(".vega-embed")).toBeVisible();
});

import { startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => {
  kernel = await startKernel();
  kernel.linkPackages();
});
afterAll(stopKernels);

const shown = async (code: string) => (await kernel.run(code)).bundles[0];
const richTypes = (bundle) => Object.keys(bundle).filter((type) => type !== "text/plain");
const cellsOf = (bundle) =>
  [...bundle["text/html"].matchAll(/<td.*?>(.*?)<\/td>/g)].map((m) => m[1]);

test("records show as an escaped table, with both ends of a long one", async () => {
  const bundle = await shown('Array.from({ length: 1000 }, (_, i) => ({ "<k>": `<img ${i}>` }))');
  expect(bundle["text/html"]).not.toMatch(/<img|<k>/);
  expect(cellsOf(bundle).slice(9, 12)).toEqual(["&lt;img 9&gt;", "⋮", "&lt;img 990&gt;"]);
  expect(bundle["text/html"]).toContain("1,000 rows × 1 column");
  expect(bundle["text/plain"]).toContain("900 more items");
});

test("a table rounds fractions, and no whole number", async () => {
  const numbers = "[6.549999999999998, 0.1 + 0.2, 1 / 3, -2e-9 / 3, 1234567.1 * 3, 2 ** 53, NaN]";
  expect(cellsOf(await shown(`${numbers}.map((n) => ({ n }))`)).join(" ")).toBe(
    "6.55 0.3 0.333333 -6.66667e-10 3703701.3 9007199254740992 NaN",
  );
});

test.each([
  "[]",
  "[1, 2]",
  "[{ a: 1 }, null]",
  "[new Date()]",
  "Uint8Array.of(1)",
  "({ data: [] })",
])("%s is only text", async (code) => {
  expect(richTypes(await shown(code))).toEqual([]);
});

test("Arquero tables show as filtered and ordered", async () => {
  const bundle = await shown(`import * as aq from "arquero"
    aq.table({ n: [1, 2, 3], s: ["a", "b", "<"] }).filter((d) => d.n > 1).orderby(aq.desc("n"))`);
  expect(cellsOf(bundle)).toEqual(["3", "&lt;", "2", "b"]);
});

test("Arrow tables show with their dates and big integers", async () => {
  const bundle = await shown(`import { tableFromArrays } from "apache-arrow"
    tableFromArrays({ n: BigInt64Array.of(5n), day: [new Date(0)], s: ["<"] })`);
  expect(cellsOf(bundle)).toEqual(["5", "1970-01-01", "&lt;"]);
});

describe("Observable Plot", () => {
  beforeAll(() =>
    kernel.run(`import * as Plot from "@observablehq/plot"
      const points = [{ x: 1, kind: "a & <b>" }, { x: 2, kind: "c" }]`),
  );

  test("draws an SVG image with no document in sight", async () => {
    const bundle = await shown(
      'Plot.dot(points, { x: "x", ariaLabel: "kind", tip: true }).plot({ style: "color: red" })',
    );
    const svg = bundle["image/svg+xml"];
    expect(svg).toMatch(/^<svg xmlns="http:\/\/www.w3.org\/2000\/svg"/);
    expect(svg).toContain('style="color: red"');
    expect(svg.match(/<circle/g)).toHaveLength(2);
    expect(svg).toContain('aria-label="a &amp; &lt;b&gt;"');
    expect(await kernel.value("typeof document + typeof window")).toBe("undefinedundefined");
  });

  test("a chart is made of images, on a background that suits its ink", async () => {
    const chart = (options: string) => shown(`Plot.dot(points, { fill: "kind" }).plot(${options})`);
    expect((await chart(""))["image/svg+xml"]).toContain("background:white");
    expect((await chart('{ style: { color: "#eee" } }'))["image/svg+xml"]).toContain(
      "background:#111",
    );
    const html = (await chart(`{ title: "it's 100%", color: { legend: true } }`))["text/html"];
    expect(html.match(/<img /g)).toHaveLength(3);
    expect(html.replace(/src='[^']*'/g, "")).not.toMatch(/<svg|<style/);
  });

  test("draws legends and rasters", async () => {
    const legend = (mark: string) => shown(`Plot.${mark}.plot({ color: { legend: true } })`);
    const swatches = await legend('dot(points, { x: "x", fill: "kind" })');
    expect(swatches["text/html"]).toMatch(/^<figure.*a &amp; &lt;b&gt;.*<circle/s);
    const raster = await legend("raster([0, 1], { width: 2, height: 1 })");
    expect(raster["text/html"]).toMatch(
      /data:image\/svg\+xml;base64.*data:image\/png;base64,iVBOR/s,
    );
  });

  test.each([
    'dot(points, { x: "x", fx: "kind", symbol: "kind", title: "kind" }).plot({ symbol: { legend: true } })',
    'lineY([1, 3, 2], { marker: "arrow", clip: true }).plot({ grid: true })',
    'text(["a\\nb"]).plot({ title: "<T>", caption: "c", style: { fontSize: "9px" } })',
    'waffleY([5, 9]).plot({ className: "mine" })',
    "differenceY([1, 3, 2], { y1: 2 }).plot()",
    'plot({ projection: "orthographic", marks: [Plot.sphere(), Plot.graticule({ clip: "sphere" })] })',
    'tree(["a/b", "a/c"]).plot()',
    'plot({ marks: [Plot.crosshair([[1, 2]]), Plot.tip(["t"], { x: 1, y: 2 })] })',
    "auto([1, 2, 2], { x: Plot.identity }).plot()",
  ])("Plot.%s is what a full DOM gives", async (chart) => {
    const [ours, theirs] = await kernel.value(`(() => {
      const { document } = require("linkedom").parseHTML("<html></html>")
      const attribute = ({ name, value }) => (name + value).replace(/xlink:|[\\s;]|(?<=[a-z]-)\\d+/g, "")
      const outline = (node) => node.nodeType === 3 ? node.nodeValue
        : [node.localName.toLowerCase(), [...node.attributes].filter((a) => a.value).map(attribute).sort(), [...node.childNodes].map(outline)]
      const draw = () => outline(Plot.${chart})
      const ours = draw()
      globalThis.window = { document }
      try { return [ours, draw()] } finally { delete globalThis.window }
    })()`);
    expect(ours).toEqual(theirs);
  });

  test("a chart can be searched and changed, and a rewind undoes that", async () => {
    const { n } = await kernel.run("const chart = Plot.dotX([1, 2]).plot()");
    await kernel.run('chart.querySelector("g[aria-label=dot] > circle").remove()');
    expect(await kernel.value('chart.querySelectorAll("circle").length')).toBe(1);
    await kernel.run(`TM.past(${n})`);
    expect((await shown("chart"))["image/svg+xml"].match(/<circle/g)).toHaveLength(2);
  });

  test("draws into a document of the user's own", async () => {
    const bundle = await shown(`import { parseHTML } from "linkedom"
      Plot.dotX([1]).plot({ document: parseHTML("<html></html>").document })`);
    expect(bundle["image/svg+xml"]).toContain("<circle");
  });
});

test.each([
  ['Buffer.from("89504e470d0a1a0a00", "hex")', ["image/png"]],
  ["Uint8Array.of(255, 216, 255, 224).buffer", ["image/jpeg"]],
  ['({ $schema: "/schema/vega-lite/v6.json" })', ["application/vnd.vegalite.v5+json", "text/html"]],
  ['({ $schema: "/schema/vega/v5.json" })', ["application/vnd.vega.v5+json", "text/html"]],
  ["({ data: [{ x: [1] }], layout: {} })", ["application/vnd.plotly.v1+json", "text/html"]],
  ["({ schema: { fields: [] }, data: [] })", ["application/vnd.dataresource+json"]],
  [
    '({ toHTML: () => "h", toMarkdown: () => "m", toSVG: () => "<svg/>", toLaTeX: () => "x" })',
    ["image/svg+xml", "text/markdown", "text/latex"],
  ],
  ['({ [Symbol.for("Jupyter.display")]: async () => ({ "text/html": "h" }) })', ["text/html"]],
  ["TM.history()", ["text/html"]],
])("%s shows as %j, beside plain text", async (code, types) => {
  const bundle = await shown(code);
  expect(richTypes(bundle)).toEqual(types);
  expect(bundle["text/plain"]).toEqual(expect.any(String));
  for (const type of types)
    expect(typeof bundle[type]).toBe(/json/.test(type) ? "object" : "string");
});

test("displays come in order with prints, and can be updated and cleared", async () => {
  const { messages } = await kernel.run(`display(1, { id: "d" }); console.log("between")
    display({ "text/html": "<b>" }, { id: "d", update: true, raw: true }); Jupyter.clearOutput(true)`);
  const outputs = messages.filter(({ type }) => !/status|execute/.test(type));
  expect(outputs).toMatchObject([
    { type: "display_data", content: { transient: { display_id: "d" } } },
    { type: "stream" },
    { type: "update_display_data", content: { data: { "text/html": "<b>" } } },
    { type: "clear_output", content: { wait: true } },
  ]);
  expect((await kernel.attempt("display(1, { update: true })")).error).toContain("give its id");
});

test("a display method that fails leaves the plain text, and says why", async () => {
  const cell = await kernel.run('({ a: 1, [Symbol.for("Jupyter.display")]() { throw "oops" } })');
  expect(cell.result).toContain("a: 1");
  expect(cell.stderr).toContain("oops");
});

test("registered types carry text, bytes or JSON", async () => {
  await kernel.run(`Jupyter.registerMime("text/x-a", (v) => v?.text)
    Jupyter.registerMime("audio/wav", (v) => v?.bytes)
    Jupyter.registerMime("application/x-c+json", (v) => v?.json)`);
  expect(await shown('({ text: "t", bytes: Uint8Array.of(1), json: { a: 1 } })')).toMatchObject({
    "text/x-a": "t",
    "audio/wav": "AQ==",
    "application/x-c+json": { a: 1 },
  });
  expect(richTypes(await shown("1"))).toEqual([]);
});

test("Jupyter.load puts a file in the next cell", async () => {
  kernel.write("next.ts", "\uFEFFone\r\ntwo");
  expect((await kernel.run('Jupyter.load("next.ts")')).reply.payload).toEqual([
    { source: "set_next_input", text: "one\ntwo", replace: false },
  ]);
});

test("a wrapped value still shows after a restart", async () => {
  const first = await startKernel();
  await first.run("const card = Jupyter.html`<b>${'<'}</b>`");
  const second = await first.restart();
  await second.run("TM.resume()");
  expect((await second.run("card")).bundles[0]["text/html"]).toBe("<b>&lt;</b>");
});

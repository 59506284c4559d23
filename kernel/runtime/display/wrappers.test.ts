import { html, image, json, latex, md, renderContent, svg, table } from "./wrappers";

const shown = (content) => renderContent(content).data;
const GIF = Buffer.from("GIF89a…");

test("html escapes what it interpolates, but not other markup", () => {
  const items = ["<b>", "a & b"].map((name) => html`<li title="${'"'}">${name}</li>`);
  expect(shown(html`${items}${null}${md("<i>")}`)["text/html"]).toBe(
    '<li title="&quot;">&lt;b&gt;</li><li title="&quot;">a &amp; b</li>&lt;i&gt;',
  );
  expect(shown(html("<b>"))["text/html"]).toBe("<b>");
});

test("latex keeps backslashes and adds delimiters only to a bare formula", () => {
  expect(shown(latex`\frac{\underline x}{${2}}`)["text/latex"]).toBe(
    "$$\\frac{\\underline x}{2}$$",
  );
  expect(shown(latex("$x$"))["text/latex"]).toBe("$x$");
});

test("svg gets the namespace that an image needs", () => {
  expect(shown(svg("<svg/>"))["image/svg+xml"]).toBe('<svg xmlns="http://www.w3.org/2000/svg"/>');
});

test("json travels as JSON", () => {
  const value = { big: 1n, set: new Set([1]), bytes: Uint8Array.of(2) };
  expect(shown(json(value))["application/json"]).toEqual({ big: 1, set: [1], bytes: [2] });
});

test("an image is known by its bytes, and carries its size", () => {
  expect(renderContent(image(".", GIF, { width: 30 }))).toMatchObject({
    data: { "image/gif": GIF.toString("base64") },
    metadata: { "image/gif": { width: 30 } },
  });
  expect(() => image(".", Buffer.from("text"))).toThrow("needs a PNG");
});

test.each([
  ["rows", [{ a: 1 }, { a: 22, b: "x" }], "    a  b\n0   1\n1  22  x\n2 rows × 2 columns"],
  ["columns", { a: Int8Array.of(1), b: ["x"] }, "   a  b\n0  1  x\n1 row × 2 columns"],
  ["single values", new Set([5]), "   value\n0      5\n1 row × 1 column"],
  ["nothing", [], "\n0 rows × 0 columns"],
])("a table of %s", (_, source, text) => {
  expect(shown(table(source))["text/plain"]).toBe(text);
});

test("a table takes a limit and a choice of columns", () => {
  const rows = Array.from({ length: 50 }, (_, i) => ({ a: i, b: -i }));
  expect(shown(table(rows, { limit: 2, columns: ["b"] }))["text/plain"]).toBe(
    "      b\n 0   -0\n ⋮    ⋮\n49  -49\n50 rows × 1 column",
  );
});

test("wrong arguments are named", () => {
  expect(() => html(1 as never)).toThrow("Jupyter.html takes a string");
  expect(() => table(1)).toThrow("Jupyter.table takes rows");
  expect(() => table([], { limit: 0 })).toThrow("limit");
});

import { startKernel, stopKernels, type TestKernel } from "../../testing";

let kernel: TestKernel;

beforeAll(async () => void (kernel = await startKernel()));
afterAll(stopKernels);

const html = async (code: string) => (await kernel.run(code)).bundles[0]["text/html"];

test.each([
  ['<a title={`"<`}>{"<b>"}&amp;</a>', '<a title="&quot;&lt;">&lt;b&gt;&amp;</a>'],
  ["<>{[1, null, false, [<i>a</i>]]}</>", "1<i>a</i>"],
  [
    "<input checked disabled={false} className='a' onClick={() => 1} />",
    '<input checked class="a">',
  ],
  ["<p style={{ fontSize: 9, opacity: 0.5 }} />", '<p style="font-size:9px;opacity:0.5"></p>'],
  ["<path strokeWidth={2} />", '<path stroke-width="2"></path>'],
  ["<style>{'a > b {} </style>'}</style>", "<style>a > b {} <\\/style></style>"],
  ["const B = (p: { children: 1 }) => <b {...p} />; <B>{Jupyter.html`<br>`}</B>", "<b><br></b>"],
  // Without JSX, this would read as a cast, a comparison and a regular expression.
  ["const one = <b>x</b>, two = <i>y</i>\ntwo", "<i>y</i>"],
  ["enum E { a = 7 }; const id = <T,>(x: T) => x; <b>{id(await E.a)}</b>", "<b>7</b>"],
])("%s shows as HTML", async (code, expected) => expect(await html(code)).toBe(expected));

test("a cast keeps working, beside text that looks like a tag too", async () => {
  expect((await kernel.run("const s = <string>'<br/></b>'; s.length")).result).toBe("9");
});

test("faults are placed where they were typed, and a name cannot carry markup", async () => {
  expect((await kernel.attempt("1;\n<b><i>x</b></i>")).error).toMatch(/closing tag[^]*:2:/);
  expect((await kernel.attempt("<p>\n\n{missing}</p>")).error).toMatch(/missing[^]*:3:2/);
  expect((await kernel.attempt("<p {...{ 'a><script': 1 }} />")).error).toContain("attribute");
});

test("a .tsx file compiles, with the library that its project or a pragma names", async () => {
  kernel.write("card.tsx", "export const Card = (p: { n: number }) => <h1>{p.n}</h1>");
  expect(await html("import { Card } from './card'; <Card n={1} />")).toBe("<h1>1</h1>");

  kernel.write("node_modules/view/package.json", '{ "exports": { "./jsx-runtime": "./i.js" } }');
  kernel.write("node_modules/view/i.js", "exports.jsx = (type) => `view ${type}`");
  kernel.write("app/tsconfig.json", '{ "compilerOptions": { "jsxImportSource": "view" } }');
  kernel.write("app/page.tsx", "export default <main />");
  expect(await kernel.value("(await import('./app/page.js')).default")).toBe("view main");
  const pragma = await kernel.run("/** @jsxImportSource view */\n<b />");
  expect([pragma.result, await kernel.value("<i />")]).toEqual(["'view b'", "view i"]);
  await kernel.run(`TM.past(${pragma.n - 1}); 0`);
  expect(await html("<i />")).toBe("<i></i>");
});

test("with a variable React, that makes the elements, and they show as HTML", async () => {
  await kernel.run(`const React = { createElement: (type, props, children) =>
    ({ $$typeof: Symbol.for("react.element"), type, props: { ...props, children } }) }`);
  expect(await kernel.value("(<b />).type")).toBe("b");
  expect(await html("<Card n={'<'} />")).toBe("<h1>&lt;</h1>");
});

import { startKernel, stopKernels, type TestKernel } from "../../testing";

let kernel: TestKernel;

beforeAll(async () => void (kernel = await startKernel()));
afterAll(stopKernels);

test.each([
  ["Deno.jupyter.html`<b>${'<i>a</i>'}${undefined}</b>`", "text/html", "<b><i>a</i></b>"],
  ["Deno.jupyter.md`# ${1}`", "text/markdown", "# 1"],
  ["({ [Deno.jupyter.$display]: () => ({ 'text/html': 'a' }) })", "text/html", "a"],
  ["await Deno.jupyter.display({ 'text/html': 'a' }, { raw: true })", "text/html", "a"],
  ["await Deno.jupyter.broadcast('display_data', { data: { 'a/b': 'c' } })", "a/b", "c"],
  ["import * as tslab from 'tslab'; tslab.display.png(new Uint8Array([1]))", "image/png", "AQ=="],
  ["require('tslab').display.raw('text/csv', 'a,b')", "text/csv", "a,b"],
  ["$$.svg('<svg/>')", "image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg"/>'],
  ["$$html$$ = '<p>'", "text/html", "<p>"],
  ["({ _toMime: () => ({ 'text/html': 'a' }) })", "text/html", "a"],
  ["({ getContext() {}, toDataURL: () => 'data:,iVBORw0KGgo=' })", "image/png", "iVBORw0KGgo="],
])("%s shows %s", async (code, type, content) => {
  expect((await kernel.run(code)).bundles[0][type]).toBe(content);
});

test("a display is updated in each kernel's way", async () => {
  kernel.write("draw.ts", "import { newDisplay } from 'tslab'; export const d = newDisplay()");
  for (const code of [
    "for (const update of [false, true]) await Deno.jupyter.display(1, { display_id: 'd', update })",
    "import { d } from './draw'; d.text('a'); d.text('b')",
    "const e = $$.display('e'); e.text('a'); e.text('b')",
  ]) {
    const cell = await kernel.run(code);
    const [[first], [second]] = [cell.of("display_data"), cell.of("update_display_data")];
    expect(second.transient).toEqual({ display_id: first.transient.display_id });
  }
});

test("$$.async() holds the cell until it sends a result or an error", async () => {
  expect((await kernel.run("$$.async(); setTimeout(() => $$.done(42), 20)")).result).toBe("42");
  const failed = await kernel.attempt("$$async$$ = true; setTimeout($$.sendError, 0, 'late')");
  expect(failed.error).toContain("late");
});

test("Deno's file calls and env work, and its errors are told apart", async () => {
  await kernel.run(`await Deno.mkdir("d/e", { recursive: true });
    await Deno.writeTextFile("d/a.txt", "é"); Deno.writeTextFileSync("d/a.txt", "!", { append: true });
    await Deno.writeFile("d/b", new Response("xy").body); Deno.env.set("TOWN", "Oslo")`);
  const read = `[await Deno.readTextFile("d/a.txt"), [...Deno.readFileSync("d/b")], process.env.TOWN,
    (await Array.fromAsync(Deno.readDir("d"))).map((e) => e.isFile), Deno.env.get("toString") ?? 0]`;
  expect(await kernel.value(read)).toEqual(["é!", [120, 121], "Oslo", [true, true, false], 0]);
  const caught = (call: string) =>
    kernel.value(`await ${call}.catch((e) => [e.name, e instanceof Deno.errors.NotFound])`);
  expect(await caught(`Deno.stat("no")`)).toEqual(["NotFound", true]);
  expect(await caught(`Deno.writeTextFile("d/b", "", { createNew: true })`)).toEqual([
    "AlreadyExists",
    false,
  ]);
  expect((await kernel.attempt(`await Deno.remove("d")`)).error).toContain("ENOTEMPTY");
});

test("an open file takes writes and streams, and cannot be used once it is closed", async () => {
  await kernel.run(`const made = await Deno.create("f"); await made.write(Buffer.from("a"));
    await new Response("b").body.pipeTo(made.writable)`);
  expect(await kernel.value(`await new Response(Deno.openSync("f").readable).text()`)).toBe("ab");
  expect((await kernel.attempt("made.writeSync(Buffer.from('c'))")).error).toContain("is closed");
});

test("Deno's members complete", async () => {
  const { matches } = await kernel.request("shell", "complete_request", {
    code: "Deno.env.toO",
    cursor_pos: 12,
  });
  expect(matches).toEqual(["toObject"]);
});

test.each([
  ["Deno.serve(() => 1)", "node:http"],
  ["new Deno.Command('ls')", "node:child_process"],
  ["Deno.mkdirSync('x', { deep: true })", "no option deep"],
  ["Deno.nothing()", "TypeError: Deno.nothing is not"],
  ["__dirname", "import.meta.dirname"],
  ["$$mimer$$ = String", "Jupyter.registerMime"],
])("%s fails, and mentions %s", async (code, advice) => {
  expect((await kernel.attempt(code)).error).toContain(advice);
});

test("libraries see no Deno, a variable hides it, and a function's text is as typed", async () => {
  kernel.write("node_modules/sniff/index.js", "module.exports = [typeof Deno, typeof $$]");
  expect(await kernel.value("require('sniff')")).toEqual(["undefined", "undefined"]);
  const text = "() => [{ Deno }, 1/Deno.pid]";
  await kernel.run(`const f = ${text}`);
  expect(await kernel.value("[String(f), f()[1] > 0]")).toEqual([text, true]);
  const mine = await kernel.run("const $$ = (n) => n + 1");
  expect(await kernel.value("$$(1)")).toBe(2);
  await kernel.run(`TM.past(${mine.n - 1}); $$.text("back")`);
});

test("what uses Deno, tslab or JSX works after a restart, and in a job", async () => {
  kernel = await kernel.restart();
  await kernel.run(`import { display as show } from "tslab";
    const { readTextFileSync: read, jupyter: { md } } = Deno;
    const Town = ({ name }) => <b>{name}</b>, page = <hr />;
    const all = () => (show.text("t"), [read("d/b"), md\`m\`.data, Deno.cwd() === process.cwd(), (<p><Town name="&" />{page}</p>).data])`);
  kernel = await kernel.restart({ kill: true });
  expect((await kernel.run("TM.resume(); 0")).stderr).toBe("");
  const expected = ["xy", "m", true, "<p><b>&amp;</b><hr></p>"];
  expect(await kernel.value("all()")).toEqual(expected);
  expect(await kernel.value("await TM.thread(() => all()).done")).toEqual(expected);
});

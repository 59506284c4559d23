import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startKernel, stopKernels, type TestKernel } from "../../../testing";

const scratch = mkdtempSync(join(tmpdir(), "timemachine-registry-"));
const asked: string[] = [];
let kernel: TestKernel;

function tarball(name: string, version: string): Buffer {
  const scripts = { postinstall: "node -e \"fs.writeFileSync('ran', '')\"" };
  mkdirSync(join(scratch, "package"), { recursive: true });
  writeFileSync(join(scratch, "package/package.json"), JSON.stringify({ name, version, scripts }));
  writeFileSync(join(scratch, "package/index.js"), `exports.version = "${version}"`);
  return execFileSync("tar", ["-czf", "-", "package"], { cwd: scratch });
}

/** A registry on the loopback, with two versions of "gauge" and of "dial". */
const registry = createServer(({ url = "", headers }, response) => {
  asked.push(url);
  const [, name, wanted] = url.split("/");
  if (name !== "gauge" && name !== "dial") return response.writeHead(404).end("{}");
  if (wanted) return response.end(tarball(name, wanted.replace(".tgz", "")));
  const versions = ["1.4.0", "2.0.0"].map((version) => {
    const dist = { tarball: `http://${headers.host}/${name}/${version}.tgz` };
    return [version, { name, version, dist, hasInstallScript: true }];
  });
  const tags = { latest: "2.0.0" };
  response.end(JSON.stringify({ name, "dist-tags": tags, versions: Object.fromEntries(versions) }));
});

beforeAll(async () => {
  await once(registry.listen(0, "127.0.0.1"), "listening");
  const inherited = Object.keys(process.env).filter((name) => /^npm_config_/i.test(name));
  kernel = await startKernel({
    env: {
      ...Object.fromEntries(inherited.map((name) => [name, undefined])),
      npm_config_registry: `http://127.0.0.1:${(registry.address() as AddressInfo).port}/`,
      npm_config_userconfig: join(scratch, "npmrc"),
      npm_config_cache: join(scratch, "cache"),
      npm_config_noproxy: "127.0.0.1",
    },
  });
});

afterAll(async () => {
  await stopKernels();
  registry.close();
  rmSync(scratch, { recursive: true });
});

test("npm: installs what a cell or a file lacks, says so, and runs no script", async () => {
  kernel.write("util.ts", 'export { version as dial } from "npm:dial"');
  const cell = await kernel.run(
    'import { version } from "npm:gauge@1.4.0"; import { dial } from "./util"; version + dial',
  );
  expect(cell.stdout).toMatch(/Installing gauge@1.4.0 [^]*Installing dial /);
  expect(cell.result).toBe("'1.4.02.0.0'");
  expect(await kernel.value('require("./package.json").dependencies.gauge')).toBe("1.4.0");
  expect(existsSync(join(kernel.folder, "node_modules/gauge/ran"))).toBe(false);
  expect((await kernel.run('import "npm:gauge@^1"')).shown).toBe("");
  expect((await kernel.attempt('import "npm:absent"')).error).toContain("Cannot install absent");
});

test("an import installs nothing where npm would remove a package of the user's", async () => {
  const mine = kernel.write("node_modules/@me/mine/index.js", "");
  const { error } = await kernel.attempt('import "npm:absent"');
  expect(error).toContain("would remove node_modules/@me/mine");
  expect(existsSync(mine)).toBe(true);
});

test("another version than the pinned one is named, even once the right one is on disk", async () => {
  const warning = async () => (await kernel.run('import "npm:gauge@2"')).stderr;
  expect(await warning()).toMatch(/gets version 1.4.0.*%npm install gauge@2 /);
  kernel.write("node_modules/gauge/package.json", '{ "version": "2.0.0" }');
  expect(await warning()).toMatch(/gets version 1.4.0. To change that, restart/);
});

test.each([
  ["@/tax", "If it is an alias"],
  ["~/tax", "If it is an alias"],
  ["util.ts", 'import "./util.ts"'],
  ["jsr:@kit/absent@1/sub", "!npx jsr add @kit/absent@1"],
  ["@std/path", "!npx jsr add @std/path"],
  ["npm:--global", "Cannot find package"],
  ["npm:x@file:..", "Cannot find package"],
  ["https://esm.sh/d3@7?bundle", '"npm:d3@7"'],
  ["https://deno.land/std@0.200.0/csv/mod.ts", '"jsr:@std/csv"'],
])("the advice for %s is %s, and nothing is fetched", async (specifier, advice) => {
  asked.length = 0;
  const { error } = await kernel.attempt(`import "${specifier}"`);
  expect(error).toContain(advice);
  expect(error).not.toContain("%npm");
  expect(asked).toEqual([]);
});

test("jsr:, tsconfig's paths and deno.json's imports are followed, in cells and files", async () => {
  kernel.write("node_modules/@jsr/kit__ids/next.js", "exports.id = 8");
  kernel.write(
    "base.json",
    '{ "compilerOptions": { "paths": { "@app/*": ["./no/*", "./src/*"] } } }',
  );
  kernel.write("tsconfig.json", '{ "extends": "./base.json", /* a comment */ }');
  kernel.write("deno.jsonc", '{ "imports": { "ids": "jsr:@kit/ids@latest", "lib/": "./src/", } }');
  kernel.write("src/tax.ts", 'export { id } from "ids/next.js"');
  await kernel.run('import * as a from "@app/tax"; import * as b from "lib/tax.ts"');
  expect(await kernel.value('[a.id, a === b, require("@app/tax").id]')).toEqual([8, true, 8]);
  const { error } = await kernel.attempt('import "@app/gone"');
  expect(error).toContain("Cannot find module '@app/gone' at");

  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume(); 0")).stderr).toBe("");
  expect(
    await kernel.value('await TM.thread(async () => (await import("@app/tax")).id + a.id).done'),
  ).toBe(16);
  kernel.write("deno.jsonc", '{\n"imports" 1 }');
  expect((await kernel.attempt('import "ids"')).error).toMatch(/deno.jsonc: .* on line 2/);
});

// The JavaScript half of building a wheel. hatch_build.py runs it with the path of the build's Python.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { main } from "./lib/checkout.mjs";
import { buildJavaScript } from "./lib/javascript.mjs";
import { Toolchain } from "./lib/toolchain.mjs";

await main(async ([python]) => {
  const bin = mkdtempSync(join(tmpdir(), "timemachine-build-"));
  try {
    const tools = new Toolchain(python, bin);
    tools.link();
    await buildJavaScript(tools);
  } finally {
    rmSync(bin, { recursive: true, force: true });
  }
});

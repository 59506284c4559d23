import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { buildSync } from "esbuild";

/** Builds the example of the docs as a prebuilt extension of its own, the way its reader would. */
export function buildExample(repository: string, scratch: string, labextensions: string): void {
  const folder = join(scratch, "keep-models");
  mkdirSync(folder);
  buildSync({
    entryPoints: [join(repository, "ui-tests", "example", "index.ts")],
    outfile: join(folder, "index.js"),
    format: "esm",
  });
  const jupyterlab = {
    extension: true,
    outputDir: relative(folder, join(labextensions, "keep-models")),
    sharedPackages: { "jupyter-timemachine": { bundled: false, singleton: true } },
  };
  const manifest = { name: "keep-models", version: "1.0.0", main: "index.js", jupyterlab };
  writeFileSync(join(folder, "package.json"), JSON.stringify(manifest));
  const builder = require.resolve("@jupyter/builder/lib/build-labextension.js");
  const core = join(repository, "node_modules", "@jupyterlab", "core-meta", "core.package.json");
  execFileSync(process.execPath, [builder, "--core-package-file", core, folder], {
    cwd: folder,
    stdio: "pipe",
  });
}

// Bundles each of the kernel's entry points into the Python package.
import { copyFileSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { root } from "./lib/checkout.mjs";
import { licenseText, packagesOf } from "./licenses.mjs";
import { vendor, VENDORED } from "./vendor.mjs";

const outdir = join(root, "jupyter_timemachine", "kernel");

const ENTRIES = {
  kernel: "kernel/main.ts",
  runtime: "kernel/runtime/main.ts",
  watchdog: "kernel/runtime/interrupts/watchdog.ts",
  language: "kernel/language/main.ts",
  dom: "kernel/runtime/display/dom/index.ts",
  inspect: "kernel/protocol/inspection/worker.ts",
  cli: "kernel/cli/main.ts",
  agent: "kernel/jobs/slurm/agent.ts",
};

// A cell's variables are properties of the global object, so `const URL = "…"` replaces a global,
// and the time machine watches who reads the others. The kernel therefore holds its own references.
const OWN_GLOBALS =
  `Object Function Array Map Set WeakMap WeakSet WeakRef Promise Proxy Reflect Symbol JSON
  Math Number String Boolean BigInt Date RegExp Error TypeError RangeError SyntaxError ReferenceError
  ArrayBuffer SharedArrayBuffer DataView Atomics Uint8Array Uint16Array Uint32Array Int32Array
  Float64Array WebAssembly Buffer URL URLSearchParams TextDecoder TextEncoder AbortController process
  console performance setTimeout clearTimeout setInterval clearInterval setImmediate clearImmediate
  queueMicrotask structuredClone parseInt parseFloat isFinite isNaN encodeURIComponent
  decodeURIComponent`.split(/\s+/);

/** Returns the files that went into the bundle. */
async function bundle([name, entry]) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    outfile: join(outdir, `${name}.cjs`),
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node24",
    external: Object.keys(VENDORED),
    inject: name === "runtime" ? ["kernel/runtime/own-json.ts"] : [],
    banner: { js: `"use strict";const{${OWN_GLOBALS.join()}}=globalThis;{` },
    footer: { js: "}" },
    metafile: true,
    write: false,
  });
  for (const { path, contents } of outputFiles) {
    // A kernel that starts during a build must not read half a file.
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
  return Object.keys(metafile.inputs);
}

mkdirSync(outdir, { recursive: true });
copyFileSync(join(root, "kernel/language/timemachine.d.ts"), join(outdir, "timemachine.d.ts"));
vendor(join(outdir, "node_modules"));

const results = await Promise.allSettled(Object.entries(ENTRIES).map(bundle));
for (const { reason } of results.filter(({ status }) => status === "rejected")) {
  // esbuild has printed its own errors.
  if (!reason.errors) console.error(reason);
  process.exitCode = 1;
}

const bundled = packagesOf(results.flatMap(({ value }) => value ?? []));
const vendored = Object.keys(VENDORED).map((name) => `node_modules/${name}`);
writeFileSync(join(outdir, "THIRD-PARTY-LICENSES.txt"), licenseText([...bundled, ...vendored]));

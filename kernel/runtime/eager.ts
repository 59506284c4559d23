/**
 * A job's process starts with `--no-lazy`, so that all of this bundle is compiled while it is still a
 * spare. Import this first: whatever loads afterwards is compiled on demand again.
 */
if (process.execArgv.includes("--no-lazy")) {
  process.getBuiltinModule("node:v8").setFlagsFromString("--lazy");
}

export {};

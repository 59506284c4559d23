/** The kernel process: `node kernel.cjs [-f] [connection_file]`. It never runs user code. */
import { enableCompileCache } from "node:module";
import { spawnRuntime } from "./channel/spawn";

enableCompileCache();
// The runtime takes longest to start, so it gets going before anything else is loaded.
const runtime = spawnRuntime("notebook");

import("./protocol/kernel")
  .then(({ startKernel }) => startKernel(process.argv.slice(2), runtime))
  .catch((error: Error) => {
    console.error(`The Time Machine kernel cannot start: ${error.message}`);
    process.exit(1);
  });

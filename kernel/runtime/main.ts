/** The process that runs user code: a notebook's cells, or one job. */
import "./eager";
import { flushCompileCache, getCompileCacheDir } from "node:module";
import { connect, listen, send } from "./channel";
import { watchChildren } from "./execution/child-processes";
import { trimStacks } from "./errors";
import { explainFailedTests } from "./errors/failed-tests";
import { allowInterrupts, exposeUnwind, startWatchdog } from "./interrupts";
import { failJob, warmUp } from "./jobs/run-job";
import { createDispatcher } from "./requests";
import { catchUncaught, reportUncaught } from "./execution/uncaught";
import { captureStreams } from "./output/streams";
import { captureStdin } from "./globals/stdin";
import { createWorkspace } from "./workspace";

async function main(): Promise<void> {
  // These are for this process, and not for the ones that user code starts.
  process.execArgv = [];
  if (getCompileCacheDir()) delete process.env.NODE_COMPILE_CACHE;
  // A cell's own frame must survive under a deep stack of a library's.
  Error.stackTraceLimit = 50;
  trimStacks();
  exposeUnwind();
  const setup = connect();
  captureStreams();
  captureStdin();
  explainFailedTests();
  watchChildren();
  const workspace = await createWorkspace(setup);
  catchUncaught(setup.role === "job" ? failJob : reportUncaught);
  if (setup.spare) await warmUp(workspace);
  // Its thread takes a core for a while, so it starts when the rest is done.
  startWatchdog();
  // Node writes the cache at a clean exit, which this process never makes.
  flushCompileCache();
  listen(createDispatcher(workspace));
  send({ kind: "ready" });
  allowInterrupts();
}

void main();

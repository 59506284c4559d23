/** A job, inside its own process. */
import { runInThisContext } from "node:vm";
import { messageOf } from "../../api/values";
import type { JobEnd, JobSpec } from "../../channel/job-messages";
import { compileCell } from "../../compile";
import { warmUpSnapshots } from "../../snapshot";
import { createContext, runIn, setLatest } from "../execution/causes";
import { describeError, errorBundle } from "../errors";
import { flushProgress } from "../output/progress";
import { runSource } from "../execution/run-source";
import type { Workspace } from "../workspace";
import { watchBuiltIns } from "./sweeps/built-ins";
import { fieldsOf } from "./sweeps/fields";

/** V8 compiles a regular expression again at its second use, and fills its caches later still. */
const WARM_ROUNDS = 3;

let fail: ((error: unknown) => void) | undefined;
let areBuiltInsIntact: (() => boolean) | undefined;

/** As in a script, an uncaught error ends a job, which might otherwise wait for ever. */
export function failJob(error: unknown): void {
  fail?.(error);
}

/** Loads what a job will need while the process is still a spare. */
export async function warmUp({ host, history, render }: Workspace): Promise<void> {
  const sample = { list: [1, "a"], map: new Map() };
  for (let round = 0; round < WARM_ROUNDS; round++) {
    compileCell("const warm: number[] = [await 0].map((x) => x); warm", "warm-up");
    const { script } = compileCell(`() => { const warm = [${round}]; return warm }`, "warm-up");
    warmUpSnapshots((runInThisContext(script) as () => [object])()[0]);
    await render(sample);
    try {
      host.machine.calls.hash(sample);
      history().bytes();
    } catch {
      // The job will meet the same fault, and report it.
    }
  }
}

async function evaluate(workspace: Workspace, spec: JobSpec): Promise<{ value: unknown }> {
  const { code, cwd, env } = spec;
  process.chdir(cwd);
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  Object.assign(process.env, env);
  const { machine } = workspace.host;
  const fn = await machine.enterJob(spec);
  if (fn) return { value: await fn() };
  await machine.beforeCell(code ?? "");
  const { value } = await runSource(workspace, code ?? "");
  // A promise cannot be stored, so what the job gives back is what it resolves to.
  return { value: await value };
}

/** Runs one job. The process may run another only if the end says that it is `reusable`. */
export function runJob(workspace: Workspace, spec: JobSpec): Promise<JobEnd> {
  const context = createContext(spec.cause, true);
  setLatest(context);
  workspace.transcript.inherit();
  if (spec.sweep) areBuiltInsIntact ??= watchBuiltIns();
  const uncaught = new Promise<never>((_, reject) => (fail = reject));

  return runIn(context, async () => {
    const end: JobEnd = {};
    let value: unknown;
    try {
      ({ value } = await Promise.race([evaluate(workspace, spec), uncaught]));
      if (value !== undefined) end.rendered = await workspace.render(value);
      if (spec.sweep) end.fields = fieldsOf(value, "result");
    } catch (error) {
      end.error = describeError(error);
    }
    flushProgress();
    try {
      const status = end.error ? "error" : "ok";
      const display = end.error ? errorBundle(end.error) : (end.rendered?.data ?? null);
      const { output, isContained } = workspace.host.machine.leaveJob({ status, value, display });
      return { ...end, output, reusable: !end.error && isContained && areBuiltInsIntact?.() };
    } catch (error) {
      const unsaved = new Error(`The job's result could not be stored: ${messageOf(error)}`);
      return { error: end.error ?? describeError(unsaved) };
    }
  });
}

/**
 * Evaluates code inside the scope of a function that no cell compiled. The function is called with a
 * breakpoint on its entry, whose condition evaluates the code and then terminates the call, so none of
 * the function's own code runs. It takes about half a millisecond.
 */
import type { Debugger } from "node:inspector";
import { types } from "node:util";
import { inspector, TRAY } from "./inspector";
import { bodyAfterParameters } from "../../compile/libraries";
import { natives, rawText } from "./natives";

/** An argument that any parameter pattern can take apart, with no default to fall back on. */
const ANYTHING: object = new Proxy(() => undefined, {
  get: (_, key) => (key === Symbol.iterator ? () => ARGUMENTS.values() : ANYTHING),
});
const ARGUMENTS: object[] = Array.from({ length: 16 }, () => ANYTHING);

/** The sessions in which a breakpoint has been seen to stop a call. */
const proven = new WeakSet<object>();

/** By the place of a function in its script. */
const bodies = new Map<string, Debugger.Location | undefined>();

const { apply, construct } = Reflect;
const nextOf = (fn: object): (() => unknown) => Object.getPrototypeOf(fn).prototype.next;
const [next, asyncNext] = [nextOf(function* () {}), nextOf(async function* () {})];

/** The value of `expression` in the scope of `fn`, or undefined if that cannot be entered. The expression must not throw, and a class must have no instance fields. */
export function evaluateInside(fn: object, expression: string): unknown {
  if (!breakpointsWork()) return undefined;
  return atEntry(fn, expression, true, () => {
    if (/^class\b/.test(rawText(fn))) return construct(fn as Function, ARGUMENTS);
    const result: unknown = apply(fn as Function, undefined, ARGUMENTS);
    if (!types.isGeneratorFunction(fn)) return result;
    return apply(types.isAsyncFunction(fn) ? asyncNext : next, result, []);
  });
}

/** V8 ignores breakpoints while a debugger has paused, and a function would then run. */
function breakpointsWork(): boolean {
  const session = inspector.debugging();
  let hasRun = false;
  const canary = (): void => void (hasRun = true);
  if (!proven.has(session) && atEntry(canary, "0", true, canary) === 0 && !hasRun)
    proven.add(session);
  return proven.has(session);
}

/** The `this` of the call to a base class that `call` makes, even if its constructor throws. */
export function receiverOf(type: object, call: () => void): object | undefined {
  return atEntry(type, "this", false, call) as object | undefined;
}

function atEntry(fn: object, expression: string, stop: boolean, call: () => unknown): unknown {
  const session = inspector.debugging();
  const { tray } = inspector;
  const found: unknown[] = [];
  const take = (value: unknown): void => {
    if (found.push(value) === 1 && stop) session.post("Runtime.terminateExecution");
  };
  const condition = `${TRAY}.values[0](${expression})`;
  const set = (method: string, params: object): string =>
    inspector.post<{ breakpointId: Debugger.BreakpointId }>(
      method,
      { ...params, condition },
      session,
    ).breakpointId;
  // A function's first breakpoint may be in a parameter's default, which the call then never reaches.
  const location = stop ? startOfBody(fn) : undefined;
  const breakpoints = [
    set("Debugger.setBreakpointOnFunctionCall", { objectId: inspector.remote(fn, session) }),
  ];
  if (location) breakpoints.push(set("Debugger.setBreakpoint", { location }));
  tray.values = [take, call];
  try {
    // An evaluation is where V8 lets a termination end.
    if (stop)
      session.post("Runtime.evaluate", { expression: `void ${TRAY}.values[1]()` }, () => undefined);
    else call();
  } finally {
    tray.values = [];
    for (const breakpointId of breakpoints)
      inspector.post("Debugger.removeBreakpoint", { breakpointId }, session);
  }
  return found[0];
}

/** The first place to stop in the body of a function whose parameters can run code. */
function startOfBody(fn: object): Debugger.Location | undefined {
  const [script, position] = natives().definitionOf(fn);
  const key = `${script} ${position}`;
  if (bodies.has(key)) return bodies.get(key);
  const offset = bodyAfterParameters(rawText(fn));
  let location: Debugger.Location | undefined;
  if (offset !== undefined) {
    const source = natives().scriptSourceOf(fn);
    const lines = source
      .slice(0, source.lastIndexOf(rawText(fn), position) + offset)
      .split(/\r\n|[\n\r\u2028\u2029]/);
    const start = {
      scriptId: String(script),
      lineNumber: lines.length - 1,
      columnNumber: lines.at(-1)!.length,
    };
    const params = { start, restrictToFunction: true };
    const { locations } = inspector.post<Debugger.GetPossibleBreakpointsReturnType>(
      "Debugger.getPossibleBreakpoints",
      params,
      inspector.debugging(),
    );
    if (locations.length === 0) throw new Error("its function cannot be stopped");
    location = {
      ...start,
      lineNumber: locations[0].lineNumber,
      columnNumber: locations[0].columnNumber,
    };
  }
  bodies.set(key, location);
  return location;
}

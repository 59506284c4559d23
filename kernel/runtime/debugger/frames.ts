/** The call stack of a paused program, and the variables of each call, as the user wrote them. */
import type { Debugger, Runtime } from "node:inspector";
import { withoutAliases } from "../../compile";
import { boxedName } from "../../compile/functions/revive";
import type { Breakpoints } from "./breakpoints";
import type { Inspector } from "./inspector";
import type { ScriptOrigins } from "./script-origins";
import type { ScriptOrigin, Script } from "./script";

/** A call of a function that the user wrote. */
export interface Frame {
  raw: Debugger.CallFrame;
  script: Script;
  origin: ScriptOrigin;
  name: string;
  line: number;
  column: number;
  /** Whether the program is in this very call, and not in a library or the kernel above it. */
  isInnermost: boolean;
  /** False in code that the compiler added. */
  isTypedStop: boolean;
  /** Whether it is a cell's own code, outside any function. */
  isCell: boolean;
}

/** The names that the compiler and TypeScript's helpers give to their own variables. */
const ADDED_NAMES = /^(?:__(?:this|home|[kvoc])|__(?:decorate|param|metadata|esDecorate))$|^\./;

/** The frames of the user's code, innermost first. */
export function typedFrames(
  all: Debugger.CallFrame[],
  scripts: Pick<Breakpoints, "script">,
  origins: ScriptOrigins,
): Frame[] {
  const found = new Map<Script, ScriptOrigin | undefined>();
  return all.flatMap((raw, at) => {
    const { location, functionLocation: start } = raw;
    const script = scripts.script(location.scriptId);
    if (script && !found.has(script)) found.set(script, origins.find(script.url));
    const origin = script && found.get(script);
    if (!script || !origin) return [];
    const stop = script.stopAt(location, origin);
    const { line, column } = stop ??
      origin.locate(location.lineNumber + 1, location.columnNumber ?? 0) ?? { line: 1, column: 0 };
    const isOutermost = start?.lineNumber === 0 && start.columnNumber! <= "(".length;
    const isCell = isOutermost && script.url.startsWith("In[");
    const unnamed = isCell ? "<cell>" : isOutermost ? "<module>" : "<anonymous>";
    const name = withoutAliases(raw.functionName) || unnamed;
    const isInnermost = at === 0;
    return [{ raw, script, origin, name, line, column, isInnermost, isTypedStop: !!stop, isCell }];
  });
}

/** The variables of a call, and those that its function captured. An inner one hides an outer one. */
export function variablesOf(
  { raw }: Frame,
  inspector: Inspector,
): Record<"locals" | "captured", Map<string, unknown>> {
  const [locals, captured] = [new Map<string, unknown>(), new Map<string, unknown>()];
  const readers = new Map<string, { code: string; target: Map<string, unknown> }>();
  let target = locals;
  for (const { type, object } of raw.scopeChain) {
    if (type === "global" || type === "script" || type === "with") continue;
    for (const key of Object.keys(inspector.valueOf(object) as object)) {
      const boxed = boxedName(key);
      if (ADDED_NAMES.test(key) || readers.has(boxed ?? key)) continue;
      readers.set(boxed ?? key, { code: boxed ? `${key}.value` : key, target });
    }
    if (type === "local") target = captured;
  }
  // V8's scopes are copies from the moment of the pause, and an evaluation may have changed a variable.
  const reads = Array.from(readers, ([name, { code }]) => `[${JSON.stringify(name)},()=>${code}]`);
  const { result } = inspector.post<Runtime.EvaluateReturnType>("Debugger.evaluateOnCallFrame", {
    callFrameId: raw.callFrameId,
    expression: `[${reads.join()}]`,
    objectGroup: "backtrace",
  });
  for (const [name, read] of inspector.valueOf(result) as [string, () => unknown][]) {
    try {
      readers.get(name)!.target.set(name, read());
    } catch {
      // Its declaration has not run.
    }
  }
  const self = inspector.valueOf(raw.this);
  if (self !== undefined && self !== globalThis) locals.set("this", self);
  return { locals, captured };
}

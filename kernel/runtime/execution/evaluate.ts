import { runInThisContext } from "node:vm";
import type { Binding, CompiledCell } from "../../compile";
import { isObject } from "../../snapshot";
import { Interrupted } from "../interrupts";
import type { Modules } from "../modules";
import type { Partway } from "../history/partway/partway";
import type { MachineHost } from "../history/types";
import type { Variables } from "../tracking/variables";

/** Calls a cell's function. It returns a promise if the call has to wait. */
export type Launch = <T>(run: () => T) => T | Promise<T>;

/** Runs a compiled cell in the main realm, synchronously up to its first `await`. */
export async function evaluate(
  variables: Variables,
  cell: CompiledCell,
  filename: string,
  launch: Launch,
): Promise<{ value: unknown }> {
  const run = runInThisContext(cell.script, { filename }) as () => [unknown] | undefined;
  variables.declare(cell);
  try {
    const result = launch(run);
    return { value: (result instanceof Promise ? await result : result)?.[0] };
  } finally {
    // Promises that the cell settled without waiting for them run on, and belong in its checkpoint.
    await new Promise((resolve) => process.nextTick(resolve));
  }
}

/** The members of `__tm` that need the runtime. */
export function runtimeHooks(
  host: MachineHost,
  modules: Modules,
  variables: Variables,
  partway: Partway,
): object {
  return {
    import: modules.import,
    meta: modules.meta,
    pause(awaited: unknown): unknown {
      partway.saveWhileWaiting();
      return host.interrupted() ? new Promise(() => undefined) : awaited;
    },
    resume(value: unknown): unknown {
      if (host.interrupted()) throw new Interrupted();
      partway.saveIfDue();
      return value;
    },
    link(namespace: Record<string, unknown>, specifier: string, bindings: Binding[]): void {
      for (const [local, imported, use] of bindings) {
        const found = findExport(namespace, imported);
        if (found) variables.set(local, found.value);
        else if (use === "value")
          throw new SyntaxError(`${specifier} has no export named ${imported}.`);
        else if (use === "none") {
          host.warn(
            `${specifier} exports no value named ${imported}. If it is a type, write "type ${imported}".`,
          );
        }
      }
    },
  };
}

/** Node finds the exports of a CommonJS module by reading its text, and misses some. */
function findExport(
  namespace: Record<string, unknown>,
  name: string,
): { value: unknown } | undefined {
  if (name === "*") return { value: namespace };
  if (name in namespace) return { value: namespace[name] };
  const exports = namespace.default;
  return isObject(exports) && Object.hasOwn(exports, name)
    ? { value: Reflect.get(exports, name) }
    : undefined;
}

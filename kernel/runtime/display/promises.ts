import { inspect, types } from "node:util";
import type { Rendered } from "../../channel/messages";
import type { Host } from "../host";

/**
 * If a cell's result is a promise, shows its value under the cell once it has one. A rejection is
 * reported as any uncaught one is.
 */
export function showWhenSettled(
  result: unknown,
  host: Host,
  render: (value: unknown) => Promise<Rendered>,
): void {
  if (!types.isPromise(result)) return;
  const text = inspect(result, { depth: 0, customInspect: false, maxStringLength: 0 });
  const state = /^[^{]*\{\s*<(pending|rejected)>/.exec(text)?.[1];
  if (state === "rejected") return;
  void Promise.prototype.then.call(result, async (value: unknown) => {
    if (value === undefined) return;
    host.machine.reachedHidden();
    const shown = await render(value);
    // The text of a promise that had settled shows its value already.
    if (state || Object.keys(shown.data).length > 1)
      host.publish({ type: "display_data", ...shown });
  });
}

import { send } from "../channel";
import { currentContext } from "../execution/causes";
import type { Output } from "../host";
import { throttle } from "./throttle";

/** Sends a display or a `clear_output` under the cell that caused the calling code to run. */
export function publish(output: Output): void {
  const context = currentContext();
  if (output.type === "clear_output") {
    context.printed = 0;
    const content = { wait: output.wait };
    throttle(send({ kind: "publish", cause: context.id, type: output.type, content }));
    return;
  }
  const { type, data, metadata, displayId } = output;
  const transient = displayId === undefined ? {} : { display_id: displayId };
  const content = { data, metadata, transient };
  throttle(send({ kind: "publish", cause: context.id, type, content }));
}

import { describeError } from "../errors";
import { Interrupted } from "../interrupts";
import { print } from "../output/streams";

/** Shows an error that nothing caught, under the cell that caused it. */
export function reportUncaught(error: unknown): void {
  const text = describeError(error).traceback.join("\n");
  print("stderr", `${text.includes("Uncaught") ? "" : "Uncaught "}${text}\n`);
}

/** Keeps the process alive through uncaught errors and rejections, and hands each to `handle`. */
export function catchUncaught(handle: (error: unknown) => void): void {
  const caught = (error: unknown): void => {
    // What is left of an interrupted cell unwinds with this, and the cell has said so already.
    if (!Interrupted.is(error)) handle(error);
  };
  process.on("uncaughtException", caught);
  process.on("unhandledRejection", caught);
  // Without a listener, Node warns when a rejection that was reported is caught by a later cell.
  process.on("rejectionHandled", () => undefined);
}

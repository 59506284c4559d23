import type { MimeBundle } from "../api";
import type { Payload } from "../channel/messages";
import type { Machine } from "./history/types";

/** An IOPub message that user code causes. */
export type Output =
  | {
      type: "display_data" | "update_display_data";
      data: MimeBundle;
      metadata: Record<string, unknown>;
      displayId?: string;
    }
  | { type: "clear_output"; wait: boolean };

/** What the helpers that user code calls need from the process around them, a job's included. */
export interface Host {
  readonly machine: Machine;
  /** The notebook's folder, where modules and paths resolve. `process.chdir` does not move it. */
  readonly folder: string;
  /** The number of the cell that caused the calling code to run, even if that cell has ended. */
  cell(): number;
  /** Sends output under that cell, in order with what it printed, even while the event loop is blocked. */
  publish(output: Output): void;
  /** Adds a payload to the running cell's reply. */
  addPayload(payload: Payload): void;
  /** The code of earlier cells that ran, by number: `In`. */
  inputs(): ReadonlyMap<number, string>;
  /** Calls `stop` if the running cell is interrupted. Returns a function that withdraws it. */
  onInterrupt(stop: () => void): () => void;
}

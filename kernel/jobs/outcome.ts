import type { Outcome } from "./types";

/** The outcome of a job whose process could not report one. */
export function crash(evalue: string): Outcome {
  return { error: { ename: "Crashed", evalue, traceback: [evalue] } };
}

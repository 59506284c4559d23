/** The cells that the tests of jobs share. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { TestKernel } from "../../testing";

/** `await gate(name)` holds a job until the test writes that file. */
export const PRELUDE = `
  import { appendFileSync, existsSync } from "node:fs";
  const sleep = (ms: number) => new Promise(r => setTimeout(r, ms));
  const gate = async (name: string) => { while (!existsSync(name)) await sleep(10) }`;

/** A job of six epochs, each with a checkpoint. It adds each to the file `epochs`, and after the third waits for `go`. */
export const EPOCHS = (options: string): string => `
  const state = { epoch: 0 }, job = TM.thread(async () => {
    while (state.epoch < 6) {
      if (state.epoch === 3) await gate("go");
      state.epoch++; TM.checkpoint(); TM.progress(state.epoch / 6);
      console.log("epoch", state.epoch); appendFileSync("epochs", String(state.epoch));
    }
    return state.epoch;
  }, ${options})`;

/** A file beside the notebook, or nothing if there is none yet. */
export function readText({ folder }: TestKernel, name: string): string {
  return existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "";
}

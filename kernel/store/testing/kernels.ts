import { execFile } from "node:child_process";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { KERNEL_SCRIPT, type TestKernel } from "../../testing";

export const CLI_SCRIPT = join(dirname(KERNEL_SCRIPT), "cli.cjs");

/** Runs `jupyter timemachine` on a kernel's histories, in its folder. Returns what it printed. */
export async function commandLine(kernel: TestKernel, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(process.execPath, [CLI_SCRIPT, ...args], {
    cwd: kernel.folder,
    env: { ...process.env, TIMEMACHINE_DIR: kernel.histories },
  });
  return stdout;
}

/** A cell after which `data` (large chunks) and `rows` (small ones) are all new, and tell of `stamp`. */
export function stampCell(stamp: number, length = 500_000): string {
  return `var stamp = ${stamp}, data = new Float64Array(${length}).map((_, i) => stamp * 1e7 + i);
    var rows = Array.from({ length: 5000 }, (_, i) => ({ stamp, i }));`;
}

/** The stamp that every value of a checkpoint agrees on, or null if one is wrong. */
export async function stampOf(kernel: TestKernel, ref: string | number): Promise<number | null> {
  return (await kernel.value(`(({ stamp, data, rows }) =>
    data.length > 0 && data.every((x, i) => x === stamp * 1e7 + i) && rows.length === 5000 &&
    rows.every((row, i) => row.stamp === stamp && row.i === i) ? stamp : null
  )(TM.vars(${JSON.stringify(ref)}))`)) as number | null;
}

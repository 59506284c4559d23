/** How the memory of the machine, or of its container, is shared among the JavaScript heaps. Sizes are in MiB. */
import { availableParallelism, totalmem } from "node:os";
import type { Setup } from "./messages";

/** The notebook's share, and the jobs'. The rest is for buffers, saved records and the other processes. */
const SHARE = { notebook: 1 / 2, job: 1 / 4 };
/** With no container, a heap is never smaller than this. */
const ROOMY_HEAP = 1024;
/** A job's heap is never smaller than this. */
const SMALLEST_HEAP = 96;
/** V8 adds three spaces for young objects to the limit that it is given. */
const YOUNG_SPACES = 3;
const LARGEST_YOUNG_SPACE = 64;

/** The cgroup's limit, if there is one below the machine's memory. Passing it ends the whole container. */
function containerLimit(): number | undefined {
  const limit = process.constrainedMemory();
  return limit > 0 && limit < totalmem() ? limit / 2 ** 20 : undefined;
}

/** The default of `maxJobs`: one for each core, or as many as the container has room for. */
export function defaultMaxJobs(): number {
  const room = Math.floor(((containerLimit() ?? Infinity) * SHARE.job) / SMALLEST_HEAP);
  return Math.max(1, Math.min(availableParallelism(), room));
}

/** Node's flags for one process's heap. In a container, `maxJobs` jobs divide the jobs' share. */
export function heapFlags(role: Setup["role"], maxJobs = defaultMaxJobs()): string[] {
  if (/--max[-_]old[-_]space[-_]size/.test(process.env.NODE_OPTIONS ?? "")) return [];
  const limit = containerLimit();
  if (limit === undefined) {
    const heap = Math.max(ROOMY_HEAP, (totalmem() / 2 ** 20) * SHARE[role]);
    return [`--max-old-space-size=${Math.floor(heap)}`];
  }
  const heap = Math.max(SMALLEST_HEAP, (limit * SHARE[role]) / (role === "job" ? maxJobs : 1));
  // V8 would round any other size up to a power of two.
  const young = Math.min(LARGEST_YOUNG_SPACE, 2 ** Math.floor(Math.log2(heap / 32)));
  const old = Math.floor(heap) - YOUNG_SPACES * young;
  return [`--max-old-space-size=${old}`, `--max-semi-space-size=${young}`];
}

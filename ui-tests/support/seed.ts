import { join } from "node:path";
import { initHashing, startRun, storedChunk } from "../../kernel/store";
import type { Server } from "./server";

/**
 * Adds a finished run of `count` checkpoints to a notebook's history, through the store itself: as
 * many cells would take minutes. Each has the variables of the history's first checkpoint, and every
 * tenth starts a branch.
 */
export async function seedRun(server: Server, notebook: string, count: number): Promise<void> {
  await initHashing();
  const run = startRun({ notebook: join(server.root, notebook), root: server.histories });
  const history = run.history();
  const [first] = history.list();
  const ids = [first.id];
  for (let cell = 1; cell <= count; cell++) {
    const { id } = history.save({
      ...first,
      ...{ cellId: null, request: null, result: null, display: null, log: null },
      ...{ id: undefined, held: undefined, outputs: undefined, layout: undefined },
      run: run.id,
      cell,
      code: `step(${cell})`,
      parent: ids[cell % 10 === 0 ? cell - 4 : cell - 1],
      state: storedChunk(first.state!),
    });
    ids.push(id);
  }
  run.end();
}

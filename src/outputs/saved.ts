import type { CellOutput, Checkpoint } from "../../kernel/api";
import type { Machine } from "../model/machine";
import { withPictures, type DataAccess } from "./pictures";

/** What a cell showed, ready to go into a notebook. */
export interface SavedOutputs {
  outputs: CellOutput[];
  trusted: boolean;
}

/** Whether the running kernel made a checkpoint. Any other comes from a file, which anyone may have written. */
function isTrusted({ client }: Machine, { run }: Checkpoint): boolean {
  return run === client.run;
}

/** Where the charts of a checkpoint may read their data from. */
export function accessFor(machine: Machine, checkpoint: Checkpoint): DataAccess {
  return { resolver: machine.context.urlResolver, remote: isTrusted(machine, checkpoint) };
}

/** The outputs of a checkpoint. If they are not trusted, their charts come as pictures too. */
export async function savedOutputs(machine: Machine, run: Checkpoint): Promise<SavedOutputs> {
  const { outputs } = await machine.client.request("history.show", { ref: run.id });
  if (outputs.length === 0 || isTrusted(machine, run)) return { outputs, trusted: true };
  const access = accessFor(machine, run);
  const drawn = outputs.map(async (output) =>
    "data" in output ? { ...output, data: await withPictures(output.data, access) } : output,
  );
  return { outputs: await Promise.all(drawn), trusted: false };
}

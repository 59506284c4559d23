import { createEditing } from "../editing";
import { parseThreadLine } from "../jobs/options";
import { parseSpecial, runSpecial } from "../magics";
import { defaultFilename, type Workspace } from "../workspace";

const THREAD = /^(\uFEFF?\s*)%%thread(?=\s|$)(.*)/;

let editing: ReturnType<typeof createEditing> | undefined;

/** The runtime's completion and help, which are made at their first use. */
export function editingFor(workspace: Workspace): ReturnType<typeof createEditing> {
  return (editing ??= createEditing(workspace.host, workspace));
}

/** Runs a cell as it was typed, which may be a special one. */
export async function runSource(workspace: Workspace, source: string): Promise<{ value: unknown }> {
  const thread = THREAD.exec(source);
  if (thread) {
    const options = parseThreadLine(thread[2]);
    // The line stays, empty, so that tracebacks count lines as the cell does.
    const code = source.replace(THREAD, "$1");
    workspace.compile(parseSpecial(code)?.code ?? code, defaultFilename());
    return { value: workspace.jobs.start({ code }, options) };
  }
  const evaluate = (code: string): Promise<{ value: unknown }> => workspace.evaluate(code);
  const help = (code: string) => editingFor(workspace).help(code);
  return runSpecial(source, workspace.host, evaluate, help) ?? evaluate(source);
}

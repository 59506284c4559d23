import { PathExt } from "@jupyterlab/coreutils";
import type { ICell, INotebookContent } from "@jupyterlab/nbformat";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { PastCell } from "../model/cells/layout";
import type { Machine } from "../model/machine";
import { SHOWN_RUN } from "../model/cells/cells";
import { savedOutputs } from "../outputs/saved";
import type { Workbench } from "../workbench";

/** A cell of the past as nbformat writes it, without outputs. */
export function bareCell({
  id,
  type,
  source,
  metadata,
  attachments,
}: PastCell): ICell & { id: string } {
  // Trust is decided by where the outputs come from, and never read from the history.
  const { trusted: _trusted, [SHOWN_RUN]: _shownRun, ...kept } = metadata ?? {};
  const rest =
    type === "code"
      ? { metadata: { ...kept, trusted: true }, outputs: [], execution_count: null }
      : { metadata: kept, ...(attachments && { attachments }) };
  return { id, cell_type: type, source, ...rest } as ICell & { id: string };
}

/**
 * Writes cells and their saved outputs to a new notebook beside the machine's own, and returns its
 * path. The name is the old one and `suffix`, with a number if that is taken.
 */
export async function writeNotebook(
  { contents }: Workbench,
  machine: Machine,
  suffix: string,
  past: PastCell[],
): Promise<string> {
  const cells: ICell[] = [];
  for (const cell of past) {
    const bare = bareCell(cell);
    if (cell.run) {
      const { outputs, trusted } = await savedOutputs(machine, cell.run);
      const shownRun = cell.run.cellId === cell.id && { [SHOWN_RUN]: { shows: cell.run.id } };
      const metadata = { ...bare.metadata, trusted, ...shownRun };
      Object.assign(bare, { outputs, metadata, execution_count: cell.run.cell });
    }
    cells.push(bare);
  }
  const { path, model } = machine.context;
  const { kernelspec, language_info } = model.metadata;
  const metadata = { kernelspec, language_info };
  const content: INotebookContent = { nbformat: 4, nbformat_minor: 5, metadata, cells };

  const stem = `${path.slice(0, path.length - PathExt.extname(path).length)}-${suffix.replace(/[^\p{L}\p{N}_]+/gu, "-").slice(0, 60)}`;
  // The server picks a free name for a new file, and refuses to rename it over another.
  const draft = await contents.newUntitled({ path: PathExt.dirname(path), type: "notebook" });
  await contents.save(draft.path, { type: "notebook", format: "json", content });
  for (let copy = 1; ; copy++) {
    try {
      return (await contents.rename(draft.path, `${stem}${copy > 1 ? `-${copy}` : ""}.ipynb`)).path;
    } catch (error) {
      if ((error as { response?: Response }).response?.status !== 409) return draft.path;
    }
  }
}

/** Opens a notebook. Jupyter Notebook opens it in a new tab, and then there is no panel here. */
export async function openNotebook(
  { commands, machines }: Workbench,
  path: string,
): Promise<NotebookPanel | undefined> {
  await commands.execute("docmanager:open", { path, factory: "Notebook" });
  return machines.tracker.find((panel) => panel.context.path === path);
}

import type { JupyterFrontEnd } from "@jupyterlab/application";
import type { IEditorLanguageRegistry } from "@jupyterlab/codemirror";
import type { Contents } from "@jupyterlab/services";
import type { TranslationBundle } from "@jupyterlab/translation";
import type { CommandRegistry } from "@lumino/commands";
import type { StoredHistories } from "./client/server";
import type { Machines } from "./model/machines";
import type { Selection } from "./model/selection";

/** What the commands and the views share. */
export interface Workbench {
  commands: CommandRegistry;
  shell: JupyterFrontEnd.IShell;
  contents: Contents.IManager;
  trans: TranslationBundle;
  machines: Machines;
  selection: Selection;
  histories: StoredHistories;
  languages: IEditorLanguageRegistry | null;
}

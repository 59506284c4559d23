/** What a history knows beyond its variables: outputs, the inside of values, origins and replays. */
import type { Checkpoint, MimeBundle, Ref } from ".";

/** An output as nbformat writes it. A stream's text is one string. */
export type CellOutput =
  | { output_type: "stream"; name: "stdout" | "stderr"; text: string }
  | { output_type: "display_data"; data: MimeBundle; metadata: Record<string, unknown> }
  | {
      output_type: "execute_result";
      data: MimeBundle;
      metadata: Record<string, unknown>;
      execution_count: number | null;
    }
  | { output_type: "error"; ename: string; evalue: string; traceback: string[] };

/** One cell of a notebook's layout. */
export interface LayoutCell {
  /** The cell's id, which is the `cellId` of its checkpoints. */
  id: string;
  type: "code" | "markdown" | "raw";
  /** Leave it out for code that has run: its checkpoint has it, and forgetting that then forgets it. */
  source?: string;
  metadata?: Record<string, unknown>;
  attachments?: Record<string, MimeBundle>;
}

/** The name of a property (`#name` if private), an index, or the key of a Map's entry. */
export type Key = string | number;

/** A step into a value: a key, or the position of an entry among those that `history.browse` lists. */
export type Step = Key | { at: number };

/** One difference inside a variable. */
export interface Change {
  /** Counted in `to`, or in `from` for what was removed. It is empty for the variable itself. */
  path: Key[];
  kind: "added" | "removed" | "changed";
  /** Previews. Null on the side that does not have the entry. */
  before: string | null;
  after: string | null;
  /** With `detail`: the place as code, such as `rows[7].price` or `users.get("ada")`. */
  where?: string;
  /** With `detail`: the steps that browse to the entry on each side, or null where it is missing. */
  from?: Step[] | null;
  to?: Step[] | null;
}

/** Which changes to list, and how fully. */
export interface ChangesOptions {
  offset?: number;
  /** 100 by default. */
  limit?: number;
  detail?: boolean;
}

/** How a variable differs between two states. */
export interface Changes {
  total: number;
  changes: Change[];
  /** With `detail`: one line, such as `199 rows changed, 3 added` or `model.rate: 0.1 → 0.5`. */
  summary?: string;
}

/** A place in a saved variable, and a range of its entries. */
export interface BrowseParams {
  ref: Ref;
  name: string;
  path?: Step[];
  offset?: number;
  /** 100 by default, and at most 10,000. */
  limit?: number;
}

/** What a saved value is, in brief. */
export interface ValueInfo {
  /** As in a list of variables: `number`, `Array`, `Map`, or the name of a class. */
  type: string;
  preview: string;
  /** How many entries it has. It is 0 for a value that cannot be opened. */
  size: number;
}

/** A range of the entries of a saved value. The entries of a long string are pieces of it. */
export interface Browsed {
  total: number;
  entries: ({ key: Key } & ValueInfo)[];
  /** The value that holds the entries. */
  value: ValueInfo;
  /** Whether `history.grid` can show it. */
  tabular: boolean;
}

/** A finite number, a boolean or a string (cut at 200 characters) as itself. Null is an empty cell. */
export type GridCell = number | boolean | string | ValueInfo | null;

/** A range of the rows of a saved value that is a table. */
export interface Grid {
  /** The number of rows in all. */
  total: number;
  /** The same for every range of one value. At most 1,000. */
  columns: string[];
  /** Each row's index, or its key in a Map. */
  keys: Key[];
  rows: GridCell[][];
}

/** What a replay did. */
export interface Replayed {
  /** The checkpoints whose cells ran again, oldest first. */
  cells: Checkpoint[];
  /** The sorted names of other variables that those cells made differently this time. */
  differs: string[];
  /** Why the variables may not be as they were, though no other differs. */
  warning?: string;
}

/** The comm's methods for all of the above. Only `history.replay` waits for running cells. */
export interface RecordMethods {
  /** Each checkpoint from now on keeps this layout. Send it before running cells, if it has changed. */
  "notebook.layout": { params: { cells: LayoutCell[] }; result: Record<string, never> };
  /** The layout that a checkpoint keeps, or null if no client had sent one. */
  "history.layout": { params: { ref: Ref }; result: { cells: LayoutCell[] | null } };
  /** `to` is the head by default. */
  "history.changes": {
    params: { name: string; from: Ref; to?: Ref } & ChangesOptions;
    result: Changes;
  };
  "history.browse": { params: BrowseParams; result: Browsed };
  /** For arrays of objects, of arrays or of primitives, objects of columns, Maps, Sets and typed arrays. */
  "history.grid": { params: BrowseParams; result: Grid };
  /** Oldest first. `ref` is the head by default. */
  "history.origin": { params: { name: string; ref?: Ref }; result: { checkpoints: Checkpoint[] } };
  /** With `dryRun`, it lists the cells that would run, and runs none. */
  "history.replay": { params: { names: string[]; dryRun?: boolean }; result: Replayed };
}

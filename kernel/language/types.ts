/** The messages between the runtime and the language service's worker. Offsets count UTF-16 units. */

export type Question =
  | { kind: "complete"; code: string; start: number; cursor: number }
  | { kind: "describe"; code: string; at: number; call?: number };

export interface Candidate {
  /** What replaces the code from `start` to the cursor. */
  text: string;
  /** The kind of thing, for the completer's icon. */
  type: string;
  signature?: string;
  /** Whether it is a variable that an earlier cell declared. */
  variable?: boolean;
}

export interface Completions {
  candidates: Candidate[];
  /** Whether live values would mislead: the name is a parameter, say, or an option is being typed. */
  preferTypes: boolean;
}

export interface Description {
  signature: string;
  /** Markdown. */
  documentation: string;
  source?: string;
  /** Whether the name is local to a function or block, and so is not the variable of that name. */
  shadowed: boolean;
}

export interface Answers {
  complete: Completions;
  describe: Description;
}

export interface Request {
  id: number;
  /** How many of the cells sent so far are still on the current branch. */
  keep: number;
  /** The cells that follow those, in order. */
  cells: string[];
  question: Question;
}

export interface Reply {
  id: number;
  answer?: Completions | Description;
}

/** The messages between the runtime and the language service's worker. Offsets count UTF-16 units. */

/** A request for completions or for help. */
export type Question =
  | { kind: "complete"; code: string; start: number; cursor: number }
  | { kind: "describe"; code: string; at: number; call?: number };

/** One completion. */
export interface Candidate {
  /** What replaces the code from `start` to the cursor. */
  text: string;
  /** The kind of thing, for the completer's icon. */
  type: string;
  signature?: string;
  /** Whether it is a variable that an earlier cell declared. */
  variable?: boolean;
}

/** The answer to `complete`. */
export interface Completions {
  candidates: Candidate[];
  /** Whether live values would mislead: the name is a parameter, say, or an option is being typed. */
  preferTypes: boolean;
}

/** The answer to `describe`. */
export interface Description {
  signature: string;
  /** Markdown. */
  documentation: string;
  source?: string;
  /** Whether the name is local to a function or block, and so is not the variable of that name. */
  shadowed: boolean;
}

/** The answer to each kind of `Question`. */
export interface Answers {
  complete: Completions;
  describe: Description;
}

/** A question, with the changes to the cells since the last one. */
export interface Request {
  id: number;
  /** How many of the cells sent so far are still on the current branch. */
  keep: number;
  /** The cells that follow those, in order. */
  cells: string[];
  question: Question;
}

/** The worker's message. It has no answer if none was found, or if a later question has come. */
export interface Reply {
  id: number;
  answer?: Completions | Description;
}

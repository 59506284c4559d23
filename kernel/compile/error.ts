/** Lines count from 1 and columns from 0. */
export interface Position {
  line: number;
  column: number;
}

/** Maps a position in generated code to the code that it came from. */
export type Locate = (line: number, column: number) => Position | undefined;

/** A cell that is not TypeScript. The position is in the text as typed. */
export class CompileError extends SyntaxError {
  readonly line: number;
  readonly column: number;

  constructor(message: string, { line, column }: Position) {
    super(message);
    this.line = line;
    this.column = column;
  }
}

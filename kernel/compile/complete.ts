import { tokenizer, tokTypes } from "acorn";
import { parseCell } from "./cell";
import { CompileError } from "./error";

/** The content of an `is_complete_reply`. */
export interface Completeness {
  status: "complete" | "incomplete" | "invalid";
  indent?: string;
}

const OPENERS = [tokTypes.braceL, tokTypes.dollarBraceL, tokTypes.parenL, tokTypes.bracketL];
const CLOSERS = [tokTypes.braceR, tokTypes.parenR, tokTypes.bracketR];

/** Whether a console should run `source`, wait for more of it, or let it fail. */
export function isComplete(source: string): Completeness {
  try {
    parseCell(source);
    return { status: "complete" };
  } catch (error) {
    if (!(error instanceof CompileError)) return { status: "invalid" };
    const depth = openBrackets(source);
    const ranOut =
      /(got|token) .<eof>|Unexpected eof|Unterminated (template|(block )?comment)/i.test(
        error.message,
      );
    if (depth < 0 || !(ranOut || endsAt(source, error))) return { status: "invalid" };
    return { status: "incomplete", indent: "  ".repeat(depth) };
  }
}

function endsAt(source: string, { line, column }: CompileError): boolean {
  const rest = source.split("\n").slice(line - 1);
  return rest.join("\n").slice(column).trim() === "";
}

function openBrackets(source: string): number {
  let depth = 0;
  try {
    for (const { type } of tokenizer(source, { ecmaVersion: "latest" })) {
      depth += Number(OPENERS.includes(type)) - Number(CLOSERS.includes(type));
      if (depth < 0) break;
    }
  } catch {
    // The count so far is the best guess for text that ends inside a token.
  }
  return depth;
}

import { type AnyNode, type Options, parse, type Program, tokTypes } from "acorn";
import { full } from "acorn-walk";
import { analyze, type ScopeManager } from "eslint-scope";
import { CompileError, type Position } from "./error";

/** JavaScript with its syntax tree. */
export interface Parsed {
  code: string;
  program: Program;
  /** Where each `=>` ends, in order. The tree does not say, since it drops parentheses. */
  arrows: number[];
}

/** Parses JavaScript that may import and await at its top level. Throws `CompileError`. */
export function parseScript(code: string, options: Partial<Options> = {}): Parsed {
  const arrows: number[] = [];
  try {
    const program = parse(code, {
      ecmaVersion: "latest",
      ranges: true,
      allowAwaitOutsideFunction: true,
      allowImportExportEverywhere: true,
      onToken(token) {
        if (token.type === tokTypes.arrow) arrows.push(token.end);
      },
      ...options,
    });
    return { code, program, arrows };
  } catch (error) {
    const { message, loc } = error as Error & { loc?: Position };
    if (!loc) throw error;
    // A script has no `using` at its top level, though the function that a cell becomes does.
    if (message.startsWith("Using declaration cannot") && !options.sourceType) {
      return parseScript(code, { ...options, sourceType: "module" });
    }
    throw new CompileError(message.replace(/ \(\d+:\d+\)$/, ""), loc);
  }
}

/** Resolves each name. Top-level declarations land in the module scope; names that nothing declares stay unresolved. */
export function analyzeScopes(program: Program): ScopeManager {
  return analyze(program as Parameters<typeof analyze>[0], {
    ecmaVersion: 2026,
    sourceType: "module",
    ignoreEval: true,
    fallback: "iteration",
  });
}

/** Where each property that is written as a bare name starts. */
export function shorthandsIn(program: AnyNode): Set<number> {
  const starts = new Set<number>();
  full(program, (node) => {
    if (node.type !== "ObjectExpression" && node.type !== "ObjectPattern") return;
    for (const item of node.properties)
      if ("shorthand" in item && item.shorthand) starts.add(item.start);
  });
  return starts;
}

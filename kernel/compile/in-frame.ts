import type { AnyNode, Identifier } from "acorn";
import type { ScopeManager } from "eslint-scope";
import MagicString from "magic-string";
import { aliasOf } from "./aliases";
import { compileCell, type CompiledCell, parseCell } from "./cell";
import { CELL_GLOBALS, CELL_SCOPE } from "./cell-globals";
import { Captures } from "./functions/captures";
import { instrument } from "./functions/instrument";
import type { Header } from "./marks";
import { analyzeScopes, shorthandsIn } from "./parse";
import { assignGlobals, isGlobal, rewriteStatements } from "./toplevel";
import { Writes } from "./writes/writes";

const PRIVATE = "__private_";
const MAY_USE_CALL = new RegExp(`\\b(?:this|arguments)\\b|${PRIVATE}`);

/** Code for the debugger to run: the part of a compiled cell that says how. */
export type CompiledSnippet = Pick<CompiledCell, "script" | "declared">;

/**
 * Marks each function that uses the paused call, so that it is reported as inexact and not saved
 * without its variables.
 */
class FrameCaptures extends Captures {
  readonly #usesFrame: (node: AnyNode) => boolean;

  constructor(scopes: ScopeManager, usesFrame: (node: AnyNode) => boolean) {
    super(scopes, isGlobal);
    this.#usesFrame = usesFrame;
  }

  override describe(node: AnyNode, ancestors: AnyNode[]): Omit<Header, "kind"> {
    const header = super.describe(node, ancestors);
    const obstacle = "it was typed into the debugger, and uses the variables of a paused call";
    return this.#usesFrame(node) ? { ...header, obstacle } : header;
  }
}

/**
 * Compiles code that was typed into the debugger, as a cell that can also see a paused function's
 * variables. `locals` maps the name of each to the code that reaches it there.
 */
export function compileInFrame(
  typed: string,
  locals: ReadonlyMap<string, string>,
): CompiledSnippet {
  // The parser refuses a private name outside its class, where the paused function may well be.
  const source = typed.replaceAll(".#", `.${PRIVATE}`);
  const cell = compileCell(source);
  if (cell.isAsync) throw new SyntaxError("The debugger cannot wait for await or import.");
  const parsed = parseCell(source);
  const { program, code } = parsed;
  const scopes = analyzeScopes(program);
  const free = scopes.scopes
    .flatMap((scope) => scope.references)
    .filter(({ resolved }) => !resolved || isGlobal(resolved))
    .map(({ identifier }) => identifier as Identifier);
  const usesFrame = ({ start, end }: AnyNode): boolean =>
    MAY_USE_CALL.test(code.slice(start, end)) ||
    free.some((use) => locals.has(use.name) && start <= use.start && use.end <= end);
  if (!usesFrame(program)) return cell;

  const text = new MagicString(code);
  const shorthands = shorthandsIn(program);
  for (const { name, start, end } of new Set(free)) {
    const reach = locals.get(name) ?? (CELL_GLOBALS.has(name) ? CELL_SCOPE + name : aliasOf(name));
    if (reach !== name) text.update(start, end, shorthands.has(start) ? `${name}:${reach}` : reach);
  }
  const captures = new FrameCaptures(scopes, usesFrame);
  instrument(text, parsed, captures, new Writes(parsed, scopes, captures), (node, ancestors) => {
    if (node.type !== "VariableDeclaration") return;
    const declares = scopes.getDeclaredVariables(node as never);
    if (declares.some(isGlobal)) assignGlobals(text, node, ancestors.at(-2)!);
  });
  rewriteStatements(text, program, () => "value");
  return {
    script: `(()=>{${text.toString().replaceAll(`.${PRIVATE}`, ".#")}\n})`,
    declared: cell.declared.filter(({ name }) => !locals.has(name)),
  };
}

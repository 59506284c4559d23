import type { AnyNode } from "acorn";
import { fullAncestor } from "acorn-walk";
import MagicString from "magic-string";
import { aliasOf } from "./aliases";
import { compileCell, type CompiledCell, parseCell } from "./cell";
import { CELL_GLOBALS, CELL_SCOPE } from "./cell-globals";
import { analyzeScopes } from "./parse";
import { assignGlobals, isGlobal, rewriteStatements } from "./toplevel";

const PRIVATE = "__private_";

/** Code for the debugger to run: the part of a compiled cell that says how. */
export type CompiledSnippet = Pick<CompiledCell, "script" | "declared">;

/**
 * Compiles code that was typed into the debugger, as a cell that can also see a paused function's
 * variables. `locals` maps the name of each to the code that reaches it there.
 *
 * Code that uses a local gets no marks. They would call the local a variable of the notebook, and a
 * function that captured it would be saved wrong. Without them such a function is reported as inexact.
 */
export function compileInFrame(
  typed: string,
  locals: ReadonlyMap<string, string>,
): CompiledSnippet {
  // The parser refuses a private name outside its class, where the paused function may well be.
  const source = typed.replaceAll(".#", `.${PRIVATE}`);
  const cell = compileCell(source);
  if (cell.isAsync) throw new SyntaxError("The debugger cannot wait for await or import.");
  const { program, code } = parseCell(source);
  const scopes = analyzeScopes(program);
  const free = scopes.scopes
    .flatMap((scope) => scope.references)
    .filter(({ resolved }) => !resolved || isGlobal(resolved));
  const usesLocal = free.some(({ identifier }) => locals.has(identifier.name));
  if (!usesLocal && source === typed && !/\b(?:this|arguments|super)\b/.test(code)) return cell;

  const text = new MagicString(code);
  const shorthands = new Set<number>();
  const declarations: [AnyNode & { type: "VariableDeclaration" }, AnyNode][] = [];
  fullAncestor(program, (node, _state, ancestors) => {
    if (node.type === "ObjectExpression" || node.type === "ObjectPattern") {
      for (const item of node.properties)
        if ("shorthand" in item && item.shorthand) shorthands.add(item.start);
    } else if (node.type === "VariableDeclaration") {
      const declares = scopes.getDeclaredVariables(node as never);
      if (declares.some(isGlobal)) declarations.push([node, ancestors.at(-2)!]);
    }
  });
  for (const { name, range } of new Set(free.map(({ identifier }) => identifier))) {
    const [start, end] = range!;
    const reach = locals.get(name) ?? (CELL_GLOBALS.has(name) ? CELL_SCOPE + name : aliasOf(name));
    if (reach !== name) text.update(start, end, shorthands.has(start) ? `${name}:${reach}` : reach);
  }
  for (const [node, parent] of declarations) assignGlobals(text, node, parent);
  rewriteStatements(text, program, () => "value");
  return {
    script: `(()=>{${text.toString().replaceAll(`.${PRIVATE}`, ".#")}\n})`,
    declared: cell.declared.filter(({ name }) => !locals.has(name)),
  };
}

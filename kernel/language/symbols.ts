import ts from "typescript";
import type { Draft } from "./project";

/** The innermost node that covers a position of the file. */
export function nodeAt(node: ts.Node, position: number): ts.Node {
  const inner = node.forEachChild((child) =>
    child.getStart() <= position && position < child.end ? child : undefined,
  );
  return inner ? nodeAt(inner, position) : node;
}

/** The symbol that an import stands for. Any other symbol is itself. */
export function unalias(symbol: ts.Symbol, checker: ts.TypeChecker): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** Whether the variable that starts the expression ending in `node` belongs to a function or block. */
export function isShadowed(node: ts.Node, { checker, file }: Draft): boolean {
  let root = ts.isPropertyAccessExpression(node.parent ?? file) ? node.parent : node;
  while (ts.isPropertyAccessExpression(root) || ts.isElementAccessExpression(root)) {
    root = root.expression;
  }
  const declaration = checker.getSymbolAtLocation(root)?.valueDeclaration;
  if (declaration?.getSourceFile() !== file) return false;
  const isScope = (n: ts.Node) =>
    ts.isFunctionLike(n) || ts.isBlock(n) || ts.isIterationStatement(n, false);
  return ts.findAncestor(declaration.parent, isScope) !== undefined;
}

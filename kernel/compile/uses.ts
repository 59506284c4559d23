/** Which of the notebook's variables some code reads and assigns, as far as its text tells. */
import type { AnyNode, Program } from "acorn";
import type { Reference, Scope, ScopeManager } from "eslint-scope";
import { type Header, typedText } from "./marks";
import { analyzeScopes, parseScript } from "./parse";

/** Names, each with an offset in the cell. Offsets only say what comes first. */
export interface Uses {
  /**
   * Where each is first read. A read in a function that the cell only stores counts where the cell
   * uses that function.
   */
  reads: Map<string, number>;
  /** Where each is first assigned, if that happens on every run that does not throw. */
  assigns: Map<string, number>;
}

const HOISTED = -1;

function isFree({ resolved }: Reference): boolean {
  return !resolved || resolved.scope.type === "module";
}

function offsetOf({ identifier }: Reference): number {
  return (identifier as AnyNode).start;
}

/** The functions and field initializers that evaluating `node` creates without running them. */
function storedIn(node: AnyNode | null | undefined): AnyNode[] {
  switch (node?.type) {
    case "FunctionDeclaration":
    case "FunctionExpression":
    case "ArrowFunctionExpression":
      return [node];
    case "ObjectExpression":
      return node.properties.flatMap((item) => ("value" in item ? storedIn(item.value) : []));
    case "ArrayExpression":
      return node.elements.flatMap(storedIn);
    case "ClassDeclaration":
    case "ClassExpression":
      return node.body.body.flatMap((member) => {
        if (member.type === "StaticBlock" || !member.value) return [];
        return member.static ? storedIn(member.value) : [member.value];
      });
    default:
      return [];
  }
}

/** The targets that a top-level statement is sure to assign, each with its value and where that is done. */
function assignmentsIn(node: AnyNode | null | undefined): [AnyNode, AnyNode | undefined, number][] {
  switch (node?.type) {
    case "ExportNamedDeclaration":
    case "ExportDefaultDeclaration":
      return assignmentsIn(node.declaration as AnyNode);
    case "ExpressionStatement":
      return assignmentsIn(node.expression);
    case "ForStatement":
      return assignmentsIn(node.init);
    case "ForInStatement":
    case "ForOfStatement":
      return [[node.left, undefined, node.right.end]];
    case "ImportDeclaration":
      return node.specifiers.map(({ local }) => [local, undefined, HOISTED]);
    case "FunctionDeclaration":
      return node.id ? [[node.id, node, HOISTED]] : [];
    case "ClassDeclaration":
      return node.id ? [[node.id, node, node.end]] : [];
    case "VariableDeclaration":
      return node.declarations
        .filter(({ init }) => init ?? node.kind !== "var")
        .map(({ id, init, end }) => [id, init ?? undefined, end]);
    case "AssignmentExpression":
      if (node.operator !== "=") return [];
      return [[node.left, node.right, node.end], ...assignmentsIn(node.right)];
    default:
      return [];
  }
}

function namesIn(target: AnyNode | null): string[] {
  switch (target?.type) {
    case "Identifier":
      return [target.name];
    case "ObjectPattern":
      return target.properties.flatMap((item) => namesIn("value" in item ? item.value : item));
    case "ArrayPattern":
      return target.elements.flatMap(namesIn);
    case "AssignmentPattern":
      return namesIn(target.left);
    case "RestElement":
      return namesIn(target.argument);
    case "VariableDeclaration":
      return target.kind === "var" ? namesIn(target.declarations[0].id) : [];
    default:
      return [];
  }
}

function keepLeast(offsets: Map<string, number>, name: string, at: number): boolean {
  const isLess = at < (offsets.get(name) ?? Infinity);
  if (isLess) offsets.set(name, at);
  return isLess;
}

/** What a cell reads and assigns. Locals, properties and text in strings do not count. */
export function usesOf(program: Program, scopes: ScopeManager = analyzeScopes(program)): Uses {
  const uses: Uses = { reads: new Map(), assigns: new Map() };
  const holders = new Map<unknown, string>();
  for (const [target, value, at] of program.body.flatMap(assignmentsIn)) {
    for (const name of namesIn(target)) keepLeast(uses.assigns, name, at);
    if (target.type === "Identifier")
      for (const fn of storedIn(value)) holders.set(fn, target.name);
  }
  const holderOf = (scope: Scope | null): string | undefined =>
    scope ? (holders.get(scope.block) ?? holderOf(scope.upper)) : undefined;

  const stored = new Map<string | undefined, Reference[]>();
  for (const scope of scopes.scopes) {
    const holder = holderOf(scope);
    const reads = stored.get(holder) ?? [];
    stored.set(holder, reads);
    for (const reference of scope.references)
      if (reference.isRead() && isFree(reference)) reads.push(reference);
  }
  const read = (name: string, at: number): void => {
    if (!keepLeast(uses.reads, name, at)) return;
    for (const { identifier } of stored.get(name) ?? []) read(identifier.name, at);
  };
  const run = (stored.get(undefined) ?? []).sort((a, b) => offsetOf(a) - offsetOf(b));
  for (const reference of run) read(reference.identifier.name, offsetOf(reference));
  return uses;
}

/** The global names that a saved function or class reads, or undefined if its text does not parse alone. */
export function globalsReadBy(text: string, header: Header): string[] | undefined {
  const typed = typedText(text);
  const captured = new Set([...(header.fixed ?? []), ...(header.shared ?? [])]);
  try {
    const { program } = parseScript(header.kind === "method" ? `({${typed}})` : `(${typed})`, {
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
    return [...usesOf(program).reads.keys()].filter((name) => !captured.has(name));
  } catch {
    return undefined;
  }
}

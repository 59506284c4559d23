import type { AnyNode, ImportDeclaration, Program, VariableDeclaration } from "acorn";
import type { Variable } from "eslint-scope";
import type MagicString from "magic-string";
import { aliasOf } from "./aliases";
import { hidden, HOOKS } from "./marks";

/**
 * One name of an import: the variable, the export (`*` for all), and what a missing export means.
 * Nothing marks an import of a type, so it is an error only if the cell uses the value.
 */
export type Binding = [local: string, imported: string, use: "value" | "type" | "none"];

/** Helpers that TypeScript emits for decorators and `using`. */
const EMITTED =
  /^__(decorate|param|metadata|esDecorate|runInitializers|setFunctionName|propKey|classPrivateField\w+|addDisposableResource|disposeResources)$/;

/** Whether a declaration makes a variable of the notebook, which is a property of the global object. */
export function isGlobal({ scope, defs, name }: Variable): boolean {
  if (scope.type !== "module" || EMITTED.test(name)) return false;
  return defs[0].type !== "Variable" || !defs[0].parent.kind.endsWith("using");
}

/** Makes a declaration into assignments. */
export function assignGlobals(text: MagicString, node: VariableDeclaration, parent: AnyNode): void {
  const { declarations, kind, start, end } = node;
  const last = declarations.at(-1)!;
  if ("left" in parent && parent.left === node) {
    text.update(start, start + kind.length, "");
    return;
  }
  text.update(start, start + kind.length, "void (");
  for (const { init, end } of declarations) {
    if (!init && kind !== "var") text.appendLeft(end, "=void 0");
  }
  const isLoopHead = parent.type === "ForStatement" && parent.init === node;
  text.appendLeft(last.end, last.end === end && !isLoopHead ? ");" : ")");
}

/**
 * Rewrites the statements that only the top level has, and makes the last expression the result.
 * Functions and imports move to the front.
 */
export function rewriteStatements(
  text: MagicString,
  program: Program,
  useOf: (name: string) => Binding[2],
): void {
  const hoisted: AnyNode[] = [];
  for (const statement of program.body) {
    const node = unwrapExport(text, statement);
    if (node?.type === "ImportDeclaration" && isForTypes(text.original, node)) {
      text.overwrite(node.start, node.end, ";");
    } else if (node?.type === "ImportDeclaration") {
      text.overwrite(node.start, node.end, link(text.original, node, useOf));
      hoisted.push(node);
    } else if (node?.type === "FunctionDeclaration" && node.id) {
      // Without a name of its own, a recursive call sees the variable, as it would have.
      text.update(node.id.start, node.id.end, hidden(node.id.name));
      const { name } = node.id;
      const [open, close] = aliasOf(name) === name ? ["", ""] : [`{${name}:`, `}.${name}`];
      text.prependRight(node.start, `${aliasOf(name)}=${open}`).appendLeft(node.end, `${close};`);
      hoisted.push(node);
    } else if (node?.type === "ClassDeclaration" && node.id) {
      text.prependRight(node.start, `;${aliasOf(node.id.name)}=`).appendLeft(node.end, ";");
    }
  }
  returnResult(text, program);
  // Each goes before the first statement that stays, so they keep their order.
  let front = 0;
  for (const { start, end } of hoisted) {
    if (start === front) front = end;
    else text.appendLeft(start, ";").move(start, end, front);
  }
}

/** A cell has no exports, but pasted modules should run. */
function unwrapExport(text: MagicString, node: AnyNode): AnyNode | undefined {
  if (node.type === "ExportNamedDeclaration" && node.declaration) {
    text.update(node.start, node.start + "export".length, ";");
    return node.declaration;
  }
  if (node.type === "ExportDefaultDeclaration") {
    const { declaration } = node;
    const keywords = /^export\s+default/.exec(text.original.slice(node.start))?.[0] ?? "export";
    const named = declaration.type.endsWith("Declaration") && "id" in declaration && declaration.id;
    text.update(node.start, node.start + keywords.length, named ? ";" : ";0,");
    text.appendRight(node.end, ";");
    return declaration as AnyNode;
  }
  if (!node.type.startsWith("Export")) return node;
  text.overwrite(node.start, node.end, ";");
  return undefined;
}

/** `import { type A } from "x"` is left with empty braces, and its package may hold no code at all. */
function isForTypes(code: string, { specifiers, start, source }: ImportDeclaration): boolean {
  return specifiers.length === 0 && code.slice(start, source.start).includes("{");
}

function link(code: string, node: ImportDeclaration, useOf: (name: string) => Binding[2]): string {
  const bindings = node.specifiers.map((specifier): Binding => {
    const { name } = specifier.local;
    if (specifier.type === "ImportNamespaceSpecifier") return [name, "*", "value"];
    if (specifier.type === "ImportDefaultSpecifier") return [name, "default", "value"];
    const { imported } = specifier;
    return [
      name,
      imported.type === "Literal" ? String(imported.value) : imported.name,
      useOf(name),
    ];
  });
  const attributes = node.attributes.map(({ start, end }) => code.slice(start, end)).join();
  const specifier = JSON.stringify(node.source.value);
  const load = `${HOOKS}.import(${specifier}${attributes && `,{with:{${attributes}}}`})`;
  return `${HOOKS}.link(await ${load},${specifier},${JSON.stringify(bindings)});`;
}

/**
 * The result is the last expression, in a block, an `if` or a `try` too. A loop has none, since its
 * last value is seldom meant. The result is boxed, so that a promise is shown and not awaited.
 */
function returnResult(text: MagicString, node?: AnyNode | null, isBranch = false): void {
  switch (node?.type) {
    case "Program":
    case "BlockStatement":
      return returnResult(
        text,
        node.body.findLast((statement) => !isFiller(statement)),
      );
    case "IfStatement":
      returnResult(text, node.consequent, true);
      return returnResult(text, node.alternate, true);
    case "TryStatement":
      returnResult(text, node.block);
      return returnResult(text, node.handler?.body);
    case "ExpressionStatement": {
      const end = text.original[node.end - 1] === ";" ? node.end - 1 : node.end;
      text.prependRight(node.start, `${isBranch ? "{" : ";{"}return[(`);
      text.appendLeft(end, ")]").appendLeft(node.end, "}");
    }
  }
}

/** What lowering TypeScript can leave after the last statement typed. */
function isFiller(node: AnyNode): boolean {
  if (node.type === "ExportNamedDeclaration") return !node.declaration;
  if (node.type !== "VariableDeclaration") return node.type === "EmptyStatement";
  return node.kind === "var" && node.declarations.every(({ init }) => !init);
}

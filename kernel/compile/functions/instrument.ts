import type { AnyNode } from "acorn";
import { fullAncestor } from "acorn-walk";
import type MagicString from "magic-string";
import type { Captures } from "./captures";
import { markClass } from "./classes";
import { markFunction, wrapValue } from "./functions";
import { added, addedCharacter, type Header, hidden, HOOKS } from "../marks";
import type { Parsed } from "../parse";
import type { Writes } from "../writes/writes";

const MARKED_AFTER_SLASH = /^\/(?:await|import|Symbol|\{)/;

/**
 * Makes the edits that apply at any depth. Inner nodes come first, so an outer edit at the same
 * position wraps them. `visit` sees each node after its edits.
 */
export function instrument(
  text: MagicString,
  { program, arrows }: Parsed,
  captures: Captures,
  writes: Writes,
  visit: (node: AnyNode, ancestors: AnyNode[]) => void,
): void {
  const describe = (node: AnyNode, ancestors: AnyNode[]): Omit<Header, "kind"> => ({
    ...captures.describe(node, ancestors),
    ...writes.verdicts.of(node),
  });
  fullAncestor(program, (node, _state, ancestors) => {
    captures.note(node, ancestors);
    const parent = ancestors.at(-2);
    switch (node.type) {
      case "ArrowFunctionExpression":
      case "FunctionDeclaration":
      case "FunctionExpression": {
        if (parent?.type === "MethodDefinition" && parent.value === node) break;
        const kind = isMethod(parent) && parent.value === node ? "method" : "function";
        const header = { kind, ...describe(node, ancestors) } as const;
        markFunction(text, node, header, { arrows, classDepth: classDepth(ancestors) });
        break;
      }
      case "ClassDeclaration":
      case "ClassExpression": {
        const header = { kind: "class", ...describe(node, ancestors) } as const;
        const isHost = captures.hosts.has(node.body);
        markClass(text, node, header, { depth: classDepth(ancestors) + 1, isHost });
        break;
      }
      case "ObjectExpression":
        for (const property of node.properties) {
          // A method's text starts with its key, which must not run again when it is rebuilt.
          if (isMethod(property) && property.computed)
            wrapValue(text, property.key, `${HOOKS}.on?0:`);
        }
        if (captures.hosts.has(node)) passThrough(text, node, "home");
        break;
      case "BinaryExpression":
        // A mark straight after a slash would start a line comment.
        if (MARKED_AFTER_SLASH.test(text.original.slice(node.right.start - 1, node.right.end)))
          text.appendLeft(node.right.start, addedCharacter(" "));
        break;
      case "CallExpression":
        // A symbol that a cell made can be made again. A library's cannot.
        if (node.callee.type !== "Identifier" || node.callee.name !== "Symbol") break;
        passThrough(text, node, "symbol");
        break;
      // A loop that waits spends its time where an interrupt cannot terminate it.
      case "AwaitExpression":
        text.appendLeft(node.start + "await".length, added(`${HOOKS}.pause(`));
        text.appendLeft(node.end, added(")"));
        passThrough(text, node, "resume");
        break;
      case "ForOfStatement":
        if (!node.await) break;
        text.prependRight(node.body.start, added(`{${HOOKS}.resume();`));
        text.appendLeft(node.body.end, added("}"));
        break;
      case "ImportExpression":
        text.update(node.start, node.start + 6, hidden("import") + added(`${HOOKS}.import`));
        break;
      case "MetaProperty":
        if (node.meta.name !== "import") break;
        text.update(node.start, node.start + 6, hidden("import") + added(HOOKS));
        break;
    }
    visit(node, ancestors);
    writes.edit(text, node);
  });
}

function passThrough(text: MagicString, { start, end }: AnyNode, hook: string): void {
  text.prependRight(start, added(`${HOOKS}.${hook}(`)).appendLeft(end, added(")"));
}

function isMethod(node: AnyNode | undefined): node is Extract<AnyNode, { type: "Property" }> {
  return node?.type === "Property" && (node.method || node.kind !== "init");
}

function classDepth(ancestors: AnyNode[]): number {
  return ancestors.filter(({ type }) => type === "ClassBody").length;
}

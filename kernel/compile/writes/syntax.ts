/** Questions about the place of one node in a cell's tree. `ancestors` always ends with that node. */
import type { AnyNode, MemberExpression } from "acorn";
import { COSTLY } from "./names";

/** Whether a node is a function of any kind, an arrow included. */
export function isFunction(node: AnyNode): node is Extract<AnyNode, { params: unknown }> {
  return "params" in node;
}

/** The name that a key spells out. Undefined if only running the code can tell. */
export function keyName(key: AnyNode, computed: boolean): string | undefined {
  if (key.type === "Literal") return key.raw?.includes("\\") ? undefined : String(key.value);
  return computed || !("name" in key) ? undefined : key.name;
}

/** Whether the value is surely a number, which is the name of no built-in function. */
export function isArithmetic(node: AnyNode): boolean {
  if (node.type === "UpdateExpression") return true;
  if (node.type === "UnaryExpression") return "-+~".includes(node.operator);
  return node.type === "BinaryExpression" && /^([-*/%&|^]|<<|>>>?|\*\*)$/.test(node.operator);
}

/** Whether the value is surely no object. */
export function isPrimitive(node: AnyNode): boolean {
  if (node.type === "Literal") return !node.regex;
  return /^(Binary|Unary|Update)Expression$|^TemplateLiteral$/.test(node.type);
}

/** Whether evaluating it surely makes a new object. */
export function isLiteralObject({ type }: AnyNode): boolean {
  return type === "ArrayExpression" || type === "ObjectExpression";
}

/** Whether evaluating it takes so long that checking its value costs nothing to speak of. */
export function isCostly(node: AnyNode): boolean {
  if (node.type === "LogicalExpression") return isCostly(node.left);
  if (node.type === "NewExpression")
    return node.callee.type === "Identifier" && COSTLY.test(node.callee.name);
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return false;
  return COSTLY.test(keyName(node.callee.property, node.callee.computed) ?? "");
}

/**
 * What happens to a member: it is assigned or deleted, called, used up on the spot in a way that
 * cannot call it, or kept as a value.
 */
export function useOf(node: AnyNode, parent: AnyNode): "written" | "called" | "used up" | "kept" {
  switch (parent.type) {
    case "AssignmentExpression":
    case "AssignmentPattern":
      return parent.left === node ? "written" : "kept";
    case "ForInStatement":
    case "ForOfStatement":
      return parent.left === node ? "written" : "used up";
    case "UpdateExpression":
    case "ArrayPattern":
    case "RestElement":
    case "ObjectPattern":
      return isPatternKey(node, parent) ? "used up" : "written";
    case "UnaryExpression":
      return parent.operator === "delete" ? "written" : "used up";
    case "CallExpression":
    case "NewExpression":
      return parent.callee === node ? "called" : "kept";
    case "TaggedTemplateExpression":
      return "called";
    case "VariableDeclarator":
      return parent.id.type === "Identifier" ? "kept" : "used up";
    case "ConditionalExpression":
      return parent.test === node ? "used up" : "kept";
    case "MemberExpression":
    case "BinaryExpression":
    case "SpreadElement":
    case "IfStatement":
    case "WhileStatement":
    case "ExpressionStatement":
      return "used up";
    default:
      return "kept";
  }
}

function isPatternKey(node: AnyNode, parent: AnyNode): boolean {
  return (
    parent.type === "ObjectPattern" &&
    parent.properties.some((item) => item.type === "Property" && item.key === node)
  );
}

/**
 * Whether a check on each write to this member is affordable. It takes a few nanoseconds, which would
 * slow a numeric loop or a small method several times over. So it goes only where a cell writes once,
 * or where its loop or callback collects into a map, a list or a dictionary.
 */
export function canAffordCheck(ancestors: AnyNode[], isCall: boolean): boolean {
  const at = ancestors.findLastIndex((node) => isFunction(node) || node.type === "ClassBody");
  if (at < 0 && !ancestors.some(({ type }) => /^(For|While|DoWhile)/.test(type))) return true;
  const method = at < 0 ? "" : methodGiven(ancestors[at], ancestors[at - 1]);
  if (method === undefined) return false;
  const member = ancestors.at(-1) as MemberExpression;
  return isCall || method === "reduce" || isLookUp(member) || isLookUp(member.object);
}

/** The name of the method that this function is an argument of. */
function methodGiven(fn: AnyNode, parent: AnyNode): string | undefined {
  if (parent.type !== "CallExpression" || parent.callee === fn) return undefined;
  const { callee } = parent;
  return callee.type === "MemberExpression" ? keyName(callee.property, callee.computed) : undefined;
}

/** Whether it looks in a dictionary, as `totals[row.town]` does. */
function isLookUp(node: AnyNode): boolean {
  if (node.type !== "MemberExpression" || !node.computed) return false;
  const key = node.property;
  if (key.type === "MemberExpression") return !key.computed && key.object.type === "Identifier";
  return key.type === "TemplateLiteral";
}

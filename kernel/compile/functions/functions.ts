import type { AnyNode, BlockStatement, Function as FunctionNode, Pattern } from "acorn";
import type MagicString from "magic-string";
import { added, blockHeader, expressionHeader, type Header, HOOKS } from "../marks";

/**
 * Gives a function its header and, if it captures anything, a probe: while `__tm.on` is set, a call
 * hands over an accessor for the captured variables and runs none of the function's own code.
 * Making a closure costs nothing more, and calling one costs a load and a branch.
 */
export function markFunction(
  text: MagicString,
  node: FunctionNode,
  header: Header,
  context: { arrows: number[]; classDepth: number },
): void {
  const access = accessor(header, context.classDepth);
  if (access) header.patterns = patternsOf(node);
  const inBody = access && !hookParameters(text, node, `${HOOKS}.stop(${access})`);
  const probe = inBody ? `${HOOKS}.give(${access})` : undefined;
  if (node.body.type === "BlockStatement") {
    if (probe) hookBody(text, node.body, probe);
    text.appendLeft(node.end - 1, blockHeader(header));
  } else {
    const start = context.arrows.findLast((end) => end <= node.body.start)!;
    text.appendLeft(start, added(probe ? `(${HOOKS}.on?${probe}:` : "("));
    text.appendLeft(node.end, expressionHeader(header));
  }
}

/** The private name by which code inside a class finds that class. */
export function classMark(depth: number): string {
  return `#__tm${depth}`;
}

/** A function that reads capture `k`, fixed ones first, and writes it when given `~k` and a value. */
export function accessor({ fixed = [], shared = [] }: Header, depth: number): string | undefined {
  if (fixed.length + shared.length === 0) return undefined;
  const owner = `${HOOKS}.owner(__o=>${classMark(depth)} in __o)`;
  const reads = [...fixed, ...shared].map(
    (name, k) => `__k===${k}?${name === "#" ? owner : name}:`,
  );
  const writes = shared.map((name, k) => `__k===${~(fixed.length + k)}?${name}=__v:`);
  return `(__k,__v)=>${reads.join("")}${writes.join("")}0`;
}

/** While `__tm.on` is set, the function returns `result` before its first statement. */
export function hookBody(text: MagicString, body: BlockStatement, result: string): void {
  const directive = body.body.findLast((statement) => "directive" in statement);
  text.appendLeft(directive?.end ?? body.start + 1, added(`;if(${HOOKS}.on)return ${result};`));
}

/**
 * Defaults and computed keys in a parameter list run before the body. So `hook`, which must throw,
 * goes at the first such point, without changing the function's `length`. Returns false if the list
 * runs nothing.
 */
export function hookParameters(text: MagicString, node: FunctionNode, hook: string): boolean {
  return node.params.some((parameter) => hookPattern(text, parameter, `${HOOKS}.on&&${hook}`));
}

/** `Header.patterns`: a pattern throws on `undefined`, so a probing call must pass it an object. */
export function patternsOf({ params }: FunctionNode): number[] | undefined {
  const patterns = params.map(({ type }) => Number(/^(Object|Array)Pattern$/.test(type)));
  return patterns.includes(1) ? patterns.slice(0, patterns.lastIndexOf(1) + 1) : undefined;
}

function hookPattern(text: MagicString, pattern: Pattern, guarded: string): boolean {
  if (pattern.type === "RestElement") {
    // A rest is an array, whose properties would keep an object pattern's default from running.
    return pattern.argument.type === "ArrayPattern" && hookPattern(text, pattern.argument, guarded);
  }
  if (pattern.type === "AssignmentPattern") {
    const name = pattern.left.type === "Identifier" ? pattern.left.name : undefined;
    wrapValue(text, pattern.right, `${guarded},`, name && JSON.stringify(name));
    return true;
  }
  let first: Pattern | null | undefined;
  if (pattern.type === "ArrayPattern") first = pattern.elements.find(Boolean);
  else if (pattern.type === "ObjectPattern" && pattern.properties[0]?.type === "Property") {
    const { computed, key, value } = pattern.properties[0];
    if (computed) {
      wrapValue(text, key, `${guarded},`);
      return true;
    }
    first = value;
  }
  if (!first) return false;
  if (first.type === "RestElement" || first.type === "AssignmentPattern") {
    return hookPattern(text, first, guarded);
  }
  text.appendLeft(first.end, added(`=(${guarded},void 0)`));
  return true;
}

/** Whether an expression is a function or class that takes its name from where it is assigned. */
export function isAnonymous(value: AnyNode): boolean {
  return (
    /^(ArrowFunction|Function|Class)Expression$/.test(value.type) && !("id" in value && value.id)
  );
}

/** Makes `value` into `(<prefix>(value))`. An anonymous function still gets `name`, a literal. */
export function wrapValue(text: MagicString, value: AnyNode, prefix: string, name?: string): void {
  const keepName = name !== undefined && isAnonymous(value);
  text.prependRight(value.start, added(keepName ? `(${prefix}{[${name}]:` : `(${prefix}(`));
  text.appendLeft(value.end, added(keepName ? `}[${name}])` : "))"));
}

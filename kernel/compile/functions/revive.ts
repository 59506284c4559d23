import type { AnyNode } from "acorn";
import { full } from "acorn-walk";
import type { Reference } from "eslint-scope";
import MagicString from "magic-string";
import { type Header, HOOKS, temporary } from "../marks";
import { analyzeScopes, parseScript, shorthandsIn } from "../parse";

/**
 * Turns a function's stored text into a script that evaluates to a factory. Called with the captured
 * `this`, an object to stand behind `super`, and a box (`{ value }`) for each shared name, the
 * factory returns the function and a setter for the fixed names, which may refer back to it.
 *
 * With `exposeLocals`, a call to the function hands `__tm.locals` its top-level declarations.
 */
export function factoryScript(stored: string, header: Header, exposeLocals = false): string {
  const { fixed = [], shared = [] } = header;
  let code = header.kind === "method" ? `({__proto__:__home,${stored}})` : `(${stored})`;
  if (shared.length > 0 || exposeLocals) code = edit(code, shared, exposeLocals);

  const names = fixed.filter((name) => name !== "this" && name !== "#");
  const make = `(()=>{${header.strict ? '"use strict";' : ""}return ${code}})()`;
  const fill = names.map((name) => `${name}=__v[${fixed.indexOf(name)}]`).join(";");
  const body = `${names.length > 0 ? `let ${names.join()};` : ""}return[${make},__v=>{${fill}}]`;
  // A sloppy method would box a primitive `this`, and a strict one would make a sloppy arrow strict.
  const method = `make(){${header.strict && !names.includes("arguments") ? '"use strict";' : ""}${body}}`;
  const parameters = ["__this", "__home", ...shared.map(boxName)].join();
  return `((${parameters})=>({__proto__:__home,${method}}).make.call(__this))`;
}

function boxName(name: string): string {
  return `__box_${name}`;
}

/** The captured variable that a rebuilt function keeps in the box with this name, if it is one. */
export function boxedName(name: string): string | undefined {
  return /^__box_(.+)/.exec(name)?.[1];
}

function edit(code: string, shared: string[], exposeLocals: boolean): string {
  const { program } = parseScript(code, {
    checkPrivateFields: false,
    allowSuperOutsideMethod: true,
  });
  const scopes = analyzeScopes(program);
  const text = new MagicString(code);
  const root = (program.body[0] as Extract<AnyNode, { expression: AnyNode }>).expression;

  const shorthands = shorthandsIn(program);
  const callees = new Set<AnyNode>();
  full(program, (node) => {
    if (node.type === "CallExpression") callees.add(node.callee);
    else if (node.type === "TaggedTemplateExpression") callees.add(node.tag);
  });

  // A declaration's own name was a variable around it, though here it reads as an expression's.
  const isFree = ({ resolved }: Reference): boolean =>
    !resolved ||
    (resolved.scope.functionExpressionScope && (resolved.scope.block as unknown) === root);
  const uses = scopes.scopes.flatMap((scope) => scope.references).filter(isFree);
  for (const node of new Set(
    uses.map(({ identifier }) => identifier as AnyNode & { name: string }),
  )) {
    if (!shared.includes(node.name)) continue;
    // Calling `box.value()` would pass the box as `this`.
    const box = `${boxName(node.name)}.${callees.has(node) ? "callee()" : "value"}`;
    text.update(
      node.start,
      node.end,
      temporary(shorthands.has(node.start) ? `${node.name}:${box}` : box, node.name),
    );
  }

  if (exposeLocals && "params" in root && root.body.type === "BlockStatement") {
    const { variables } = scopes.acquire(root as never, true)!;
    const names = variables.filter(({ defs }) => defs.some(({ type }) => type !== "Parameter"));
    const readers = names.map(({ name }) => `["${name}",()=>${name}]`).join();
    const directive = root.body.body.findLast((statement) => "directive" in statement);
    text.appendLeft(
      directive?.end ?? root.body.start + 1,
      temporary(`;${HOOKS}.locals([${readers}]);`),
    );
  }
  return text.toString();
}

/**
 * Finds where a cell can write to an object that is older than the code doing it. Each such place
 * either tells the runtime which object, or makes the code around it a writer. The rest is quiet.
 */
import type { AnyNode, Identifier, MemberExpression, ObjectPattern, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { Reference, ScopeManager, Variable } from "eslint-scope";
import type MagicString from "magic-string";
import { type Captures, findBinder, isStrict } from "../functions/captures";
import { added, addedCharacter, HOOKS } from "../marks";
import type { Parsed } from "../parse";
import { reachOf, WRITING_GLOBALS } from "./names";
import {
  canAffordCheck,
  isArithmetic,
  isCostly,
  isFunction,
  isLiteralObject,
  isPrimitive,
  keyName,
  useOf,
} from "./syntax";
import { Verdicts } from "./verdicts";

/** Tells the runtime that anything may have been written. */
export const UNSURE = `${HOOKS}.unsure();`;

/** An expression whose value goes through a hook, unless `within` is a writer anyway. */
interface Check {
  /** `own` takes an object that is about to be written, and `read` a value that may be a built-in writer. */
  hook: "own" | "read";
  within: AnyNode;
}

/** The analysis of one cell, and the edits that follow from it. */
export class Writes {
  readonly verdicts: Verdicts;

  readonly #checks = new Map<AnyNode, Check>();
  /** Functions that could give `new` an old object, which its caller would take for a new one. */
  readonly #returning = new Set<AnyNode>();
  readonly #references = new Map<unknown, Reference>();
  readonly #program: Program;
  readonly #isTopLevel: Captures["isTopLevel"];

  constructor({ program, code }: Parsed, scopes: ScopeManager, { isTopLevel }: Captures) {
    this.verdicts = new Verdicts(code);
    this.#program = program;
    this.#isTopLevel = isTopLevel;
    for (const { references } of scopes.scopes)
      for (const reference of references) this.#references.set(reference.identifier, reference);
    fullAncestor(program, (node, _state, ancestors) => this.#note(node, ancestors));
  }

  /** Call it for each node, innermost first, after its other edits. */
  edit(text: MagicString, node: AnyNode): void {
    if (this.#returning.has(node) && !this.verdicts.isHopeless(node) && isFunction(node)) {
      const { body } = node.body as Extract<AnyNode, { type: "BlockStatement" }>;
      const first = body.find((statement) => !("directive" in statement))!;
      text.prependRight(first.start, added(`;if(new.target)${UNSURE}`));
    }
    const check = this.#checks.get(node);
    if (!check || this.verdicts.isHopeless(check.within)) return;
    // A mark straight after a slash would start a line comment.
    const space = text.original[node.start - 1] === "/" ? addedCharacter(" ") : "";
    text.prependRight(node.start, space + added(`${HOOKS}.${check.hook}((`));
    text.appendLeft(node.end, added("))"));
  }

  #note(node: AnyNode, ancestors: AnyNode[]): void {
    if (node.type === "MemberExpression") this.#noteMember(node, ancestors);
    else if (node.type === "Identifier") this.#noteName(node, ancestors);
    else if (node.type === "ReturnStatement" && node.argument)
      this.#noteReturn(node.argument, ancestors);
    else if (
      node.type === "WithStatement" ||
      (node.type === "ThisExpression" && mayLeakGlobal(ancestors)) ||
      (node.type === "ObjectPattern" && mayTakeWriter(node))
    )
      this.verdicts.blame(ancestors);
  }

  #noteName(node: Identifier, ancestors: AnyNode[]): void {
    const reference = this.#references.get(node);
    if (!reference) return;
    if (ancestors.some(({ type }) => type === "WithStatement")) this.verdicts.blame(ancestors);
    if (!this.#isTopLevel(node.name, reference.resolved)) return;
    if (WRITING_GLOBALS.has(node.name) || isEscaped(node)) this.verdicts.blame(ancestors);
    // A function that rebinds a variable could put an old object where a later cell has put a new one.
    else if (reference.isWrite() && !assignsPrimitive(node, ancestors.at(-2)!))
      this.verdicts.blame(ancestors, this.#program);
  }

  #noteReturn(value: AnyNode, ancestors: AnyNode[]): void {
    const fn = ancestors.findLast(isFunction);
    if (!fn || fn.type === "ArrowFunctionExpression" || fn.async || fn.generator) return;
    const parent = ancestors[ancestors.indexOf(fn) - 1];
    if (parent.type === "MethodDefinition" && parent.kind !== "constructor") return;
    if (parent.type === "Property" && (parent.method || parent.kind !== "init")) return;
    if (!isPrimitive(value) && !isLiteralObject(value)) this.#returning.add(fn);
  }

  #noteMember(member: MemberExpression, ancestors: AnyNode[]): void {
    const isChainEnd = ancestors.at(-2)!.type === "ChainExpression";
    const [parent, whole] = ancestors.slice(isChainEnd ? -3 : -2);
    const use = useOf(whole, parent);
    const reach = reachOfKey(member.property, member.computed);
    if (isEscaped(member.property)) this.verdicts.blame(ancestors);
    else if (use === "written") {
      // `??=` and its like also hand out what was there.
      if (reach !== "nothing" && "operator" in parent && /^(\?\?|\|\|)=/.test(parent.operator))
        this.#check(parent, "read", ancestors);
      this.#noteWrite(member, ancestors, false);
    } else if (reach === "nothing" || use === "used up") return;
    else if (use === "kept") this.#check(whole, "read", ancestors);
    else if (reach === "receiver" && parent.type === "CallExpression")
      this.#noteWrite(member, ancestors, true);
    else if (!isPlainParse(member, parent)) this.verdicts.blame(ancestors);
  }

  #noteWrite({ object }: MemberExpression, ancestors: AnyNode[], isCall: boolean): void {
    if (isLiteralObject(object)) return;
    const owner = this.#ownerOf(object, ancestors);
    if (owner) this.verdicts.blame(ancestors, owner);
    else if (canBeWrapped(object) && (isCostly(object) || canAffordCheck(ancestors, isCall)))
      this.#check(object, "own", ancestors);
    else this.verdicts.blame(ancestors);
  }

  /** The code in whose run this object was made or checked, if that is sure. */
  #ownerOf(object: AnyNode, ancestors: AnyNode[]): AnyNode | undefined {
    if (object.type === "ThisExpression") return makerOfThis(ancestors);
    const variable = this.#references.get(object)?.resolved;
    const [definition, ...others] = variable?.defs ?? [];
    if (!variable || definition?.type !== "Variable" || others.length > 0) return undefined;
    const owner = variable.scope.variableScope.block as unknown as AnyNode;
    const values = variable.references
      .filter((reference) => reference.isWrite())
      .map((write) => ((write as { partial?: boolean }).partial ? null : write.writeExpr));
    const isChecked = (value: unknown): value is AnyNode =>
      Boolean(value) && (isLiteralObject(value as AnyNode) || isCostly(value as AnyNode));
    if (!values.every(isChecked)) return undefined;
    if (this.#isTopLevel(variable.name, variable) && !this.#isAssignedBy(variable, ancestors))
      return undefined;
    for (const value of values as unknown as AnyNode[])
      if (!isLiteralObject(value)) this.#checks.set(value, { hook: "own", within: owner });
    return owner;
  }

  /** A notebook's variable keeps its old value until its declaration has run. */
  #isAssignedBy({ defs: [definition] }: Variable, ancestors: AnyNode[]): boolean {
    const declaration = definition.parent as unknown as AnyNode;
    const statement = ancestors[1];
    return (
      Boolean((definition.node as { init?: unknown }).init) &&
      this.#program.body.some((item) => item === declaration) &&
      declaration.end <= statement.start &&
      statement.type !== "FunctionDeclaration" &&
      !statement.type.startsWith("Export")
    );
  }

  /** `own` is unsure of a function, so it also does the work of `read`. */
  #check(node: AnyNode, hook: Check["hook"], ancestors: AnyNode[]): void {
    if (this.#checks.get(node)?.hook === "own") return;
    this.#checks.set(node, { hook, within: ancestors.findLast(isFunction) ?? this.#program });
  }
}

function reachOfKey(key: AnyNode, computed: boolean): ReturnType<typeof reachOf> {
  if (key.type === "PrivateIdentifier" || (computed && isArithmetic(key))) return "nothing";
  const name = keyName(key, computed);
  return name === undefined ? "anything" : reachOf(name);
}

function mayTakeWriter({ properties }: ObjectPattern): boolean {
  return properties.some(
    (item) =>
      item.type === "Property" &&
      (isEscaped(item.key) || reachOfKey(item.key, item.computed) !== "nothing"),
  );
}

/** A name with `\u` in it is not found among the words of the code. */
function isEscaped(node: AnyNode): boolean {
  return node.type === "Identifier" && node.end - node.start !== node.name.length;
}

/** Outside strict code `this` can be the global object, which leads to everything. */
function mayLeakGlobal(ancestors: AnyNode[]): boolean {
  const binder = findBinder(ancestors);
  if (binder >= 0 && ancestors.slice(0, binder + 1).some(isStrict)) return false;
  const parent = ancestors.at(-2)!;
  if (parent.type !== "MemberExpression" || parent.object !== ancestors.at(-1)) return true;
  const name = keyName(parent.property, parent.computed);
  return name === undefined || WRITING_GLOBALS.has(name);
}

/** A constructor's `this` is new, and a setter's has been checked by the assignment that called it. */
function makerOfThis(ancestors: AnyNode[]): AnyNode | undefined {
  const at = findBinder(ancestors);
  const [member, binder] = [ancestors[at - 1], ancestors[at]];
  if (binder?.type === "PropertyDefinition") return binder.static ? undefined : binder;
  if (member?.type !== "MethodDefinition") return undefined;
  return member.kind === "constructor" || member.kind === "set" ? binder : undefined;
}

/** Wrapping a part of an optional chain would end its short circuit there. */
function canBeWrapped(node: AnyNode): boolean {
  if (node.type === "MemberExpression") return !node.optional && canBeWrapped(node.object);
  if (node.type === "CallExpression") return !node.optional && canBeWrapped(node.callee);
  return node.type !== "Super";
}

function assignsPrimitive(target: AnyNode, parent: AnyNode): boolean {
  if (parent.type === "UpdateExpression") return true;
  if (parent.type !== "AssignmentExpression" || parent.left !== target) return false;
  return !/^(\?\?|\|\||&&)?=$/.test(parent.operator) || isPrimitive(parent.right);
}

/** With a reviver, `JSON.parse` can be led into an old object, and writes to it. */
function isPlainParse({ property, computed }: MemberExpression, call: AnyNode): boolean {
  if (keyName(property, computed) !== "parse" || call.type !== "CallExpression") return false;
  return call.arguments.length === 1 && call.arguments[0].type !== "SpreadElement";
}

/** Reads a script that no cell compiled, to tell what each of its functions and classes captures. */
import type { AnyNode, Class } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { Reference, Scope, ScopeManager, Variable } from "eslint-scope";
import { isStrict } from "../functions/captures";
import type { Header } from "../marks";
import { analyzeScopes, parseScript } from "../parse";
import { isFunction } from "../writes/syntax";
import { definitionTimeParts } from "./portable-text";

/** Offsets in a script. */
export interface Range {
  start: number;
  end: number;
}

/** A variable that some function takes from around it. */
export interface Capture {
  name: string;
  /** Whether anything assigns to it after its declaration. */
  isMutable: boolean;
  /** Where it is visible. Undefined if the script does not declare it. */
  scope: (Range & { runsOnce: boolean }) | undefined;
}

/** A function or class as it is written. It may have been evaluated any number of times. */
export interface Definition extends Range, Pick<Header, "kind" | "strict" | "home" | "obstacle"> {
  captures: Capture[];
  /** Whether it is evaluated just once, as the script loads. */
  runsOnce: boolean;
  /** It is an arrow that uses the `this` around it. */
  usesThis?: true;
  /** The class whose private names or `super` it uses. */
  owner?: Range;
  /** It can reach variables that its text does not name. */
  isOpenEnded?: true;
}

type Needs = Pick<Definition, "usesThis" | "owner" | "home" | "obstacle" | "isOpenEnded">;

/** The definitions of one script. The syntax tree, which is fifty times the size of the text, is not kept. */
export class LibraryScript {
  /** The variables that functions capture, and change only by adding one. */
  readonly counters: Capture[];
  readonly loadsWasm: boolean;
  /** By the offset where the text ends. Nested arrows can end together. */
  readonly #definitions = new Map<number, Definition[]>();
  readonly #source: string;

  /** Throws if the source does not parse. */
  constructor(source: string) {
    this.#source = source;
    this.loadsWasm = source.includes("WebAssembly.instantiate");
    const analysis = new Analysis(source);
    for (const definition of analysis.definitions()) {
      const others = this.#definitions.get(definition.end);
      if (others) others.push(definition);
      else this.#definitions.set(definition.end, [definition]);
    }
    this.counters = analysis.counters();
  }

  /** `position` is somewhere in the function's `text`. */
  find(text: string, position: number): Definition | undefined {
    const start = this.#source.lastIndexOf(text, position);
    if (start < 0 || start + text.length < position) return undefined;
    return this.#definitions.get(start + text.length)?.findLast((found) => found.start >= start);
  }

  /** The innermost variable of this name around `position` that some function captures. */
  captureAt(name: string, position: number): Capture | undefined {
    const isIt = ({ name: own, scope }: Capture): boolean =>
      own === name && scope !== undefined && scope.start <= position && position < scope.end;
    return [...this.#definitions.values()]
      .flatMap((definitions) => definitions.flatMap(({ captures }) => captures.filter(isIt)))
      .sort((a, b) => a.scope!.start - b.scope!.start)
      .at(-1);
  }
}

class Analysis {
  readonly #scopes: ScopeManager;
  readonly #isModule: boolean;
  /** Innermost first. */
  readonly #found: [AnyNode, Pick<Definition, "kind" | "strict" | "runsOnce">][] = [];
  readonly #needs = new Map<AnyNode, Needs>();
  /** Functions whose bodies run just once, such as the wrapper of a bundle. */
  readonly #wrappers = new Set<AnyNode>();
  /** `var` declarations that a loop runs again. */
  readonly #repeated = new Set<AnyNode>();
  /** The targets of `++` and `+= 1`, but for those that then serve as an index. */
  readonly #increments = new Set<unknown>();
  readonly #evals: number[] = [];
  readonly #captures = new Map<Variable | string, Capture>();
  readonly #source: string;

  constructor(source: string) {
    const options = { allowReturnOutsideFunction: true, checkPrivateFields: false };
    const { program } = parseScript(source, { ...options, onToken: undefined });
    this.#source = source;
    this.#isModule = program.body.some(({ type }) => /^(Import|Export)\w*Declaration$/.test(type));
    this.#scopes = analyzeScopes(program);
    fullAncestor(program, (node, _state, ancestors) => this.#note(node, ancestors));
  }

  *definitions(): Iterable<Definition> {
    for (const [node, facts] of this.#found) {
      const dropped = facts.kind === "class" ? definitionTimeParts(node as Class) : [];
      const isKept = ({ identifier }: Reference): boolean =>
        !dropped.some(
          ({ start, end }) => start <= identifier.range![0] && identifier.range![0] < end,
        );
      const references = this.#scopes.acquire(node as never)!.through.filter(isKept);
      const captures = new Set(references.map((reference) => this.#captureOf(reference)));
      const { start, end } = node;
      yield { start, end, ...facts, ...this.#needs.get(node), captures: [...captures] };
    }
  }

  /** Call it after `definitions`. */
  counters(): Capture[] {
    const counts = ({ references }: Variable): boolean =>
      references.every((use) => !use.isWrite() || use.init || this.#increments.has(use.identifier));
    return [...this.#captures]
      .filter(
        ([variable, { isMutable }]) =>
          typeof variable !== "string" && isMutable && counts(variable),
      )
      .map(([, capture]) => capture);
  }

  #captureOf({ identifier: { name }, resolved }: Reference): Capture {
    let capture = this.#captures.get(resolved ?? name);
    if (capture) return capture;
    if (!resolved) capture = { name, isMutable: true, scope: undefined };
    else {
      const { start, end } = resolved.scope.block as unknown as AnyNode;
      const scope = { start, end, runsOnce: this.#runsOnce(resolved.scope) };
      capture = { name, isMutable: this.#isMutable(resolved, scope), scope };
    }
    this.#captures.set(resolved ?? name, capture);
    return capture;
  }

  #runsOnce({ variableScope: { type, block } }: Scope): boolean {
    return type === "module" || type === "global" || this.#wrappers.has(block as never);
  }

  #isMutable({ defs, references }: Variable, { start, end }: Range): boolean {
    if (defs.length === 0) return false;
    const [{ type, parent }] = defs;
    if (type === "ImportBinding" || (type === "Variable" && parent.kind === "const")) return false;
    if (this.#evals.some((at) => at >= start && at < end)) return true;
    if (defs.length > 1 || this.#repeated.has(parent as never)) return true;
    // The script that rebuilds a function fills in its constants from `__v`.
    const isFill = ({ identifier }: Reference): boolean =>
      this.#source.startsWith("=__v[", identifier.range![1]);
    return references.some((use) => use.isWrite() && !use.init && !isFill(use));
  }

  #note(node: AnyNode, ancestors: AnyNode[]): void {
    switch (node.type) {
      case "ArrowFunctionExpression":
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ClassDeclaration":
      case "ClassExpression":
        return this.#define(node, ancestors);
      case "ThisExpression":
        return this.#need(arrowsWithinBinder(ancestors), { usesThis: true });
      case "Super":
        return this.#noteSuper(ancestors);
      case "MemberExpression":
      case "BinaryExpression": {
        const name = node.type === "MemberExpression" ? node.property : node.left;
        if (name.type === "PrivateIdentifier") this.#notePrivate(name.name, ancestors);
        return;
      }
      case "UpdateExpression":
        if (node.operator === "++" && ancestors.at(-2)!.type !== "MemberExpression")
          this.#increments.add(node.argument);
        return;
      case "AssignmentExpression":
        if (node.operator === "+=" && node.right.type === "Literal" && node.right.value === 1)
          this.#increments.add(node.left);
        return;
      case "MetaProperty":
        if (node.meta.name === "import") return;
        return this.#need(arrowsWithinBinder(ancestors), {
          obstacle: "it uses `new.target` from around it",
        });
      case "VariableDeclaration": {
        const inside = ancestors.slice(ancestors.findLastIndex(isFunction) + 1);
        if (node.kind === "var" && inside.some(isLoop)) this.#repeated.add(node);
        return;
      }
      case "CallExpression":
        if (node.callee.type !== "Identifier" || node.callee.name !== "eval") return;
        this.#evals.push(node.start);
        return this.#need(ancestors.filter(isDefinition), { isOpenEnded: true });
    }
  }

  #define(node: AnyNode, ancestors: AnyNode[]): void {
    const parent = ancestors.at(-2)!;
    const isMethod =
      (parent.type === "MethodDefinition" && parent.value === node) ||
      (parent.type === "Property" &&
        parent.value === node &&
        (parent.method || parent.kind !== "init"));
    const kind = !isFunction(node) ? "class" : isMethod ? "method" : "function";
    let [strict, runsOnce] = [this.#isModule, true];
    for (let at = 0; at < ancestors.length - 1; at++) {
      const ancestor = ancestors[at];
      strict ||= hasStrictDirective(ancestor);
      if (isLoop(ancestor) || (isFunction(ancestor) && !isCalledAtOnce(ancestors, at)))
        runsOnce = false;
      if (ancestor.type === "PropertyDefinition" && !ancestor.static) runsOnce = false;
      if (ancestor.type === "WithStatement") this.#need([node], { isOpenEnded: true });
    }
    if (runsOnce && isCalledAtOnce(ancestors, ancestors.length - 1)) this.#wrappers.add(node);
    this.#found.push([node, { kind, strict: strict || undefined, runsOnce }]);
  }

  #noteSuper(ancestors: AnyNode[]): void {
    const arrows = arrowsWithinBinder(ancestors);
    const binder = ancestors.findLastIndex(bindsThis);
    const at = isFunction(ancestors[binder]) ? binder - 1 : binder;
    const [member, user] = [ancestors[at], ancestors.at(-2)!];
    if (member.type === "Property" || user.type === "CallExpression") {
      const users = member.type === "Property" ? [ancestors[binder], ...arrows] : arrows;
      return this.#need(users, { obstacle: "it uses `super` from around it" });
    }
    const home =
      member.type === "StaticBlock" || ("static" in member && member.static)
        ? "static"
        : "instance";
    const { start, end } = ancestors[at - 2];
    this.#need([ancestors[binder], ...arrows], { home, owner: { start, end } });
    this.#need(arrows, { usesThis: true });
  }

  #notePrivate(name: string, ancestors: AnyNode[]): void {
    const declares = (member: AnyNode): boolean =>
      "key" in member && member.key.type === "PrivateIdentifier" && member.key.name === name;
    const at = ancestors.findLastIndex(
      (node) => node.type === "ClassBody" && node.body.some(declares),
    );
    const users = ancestors.slice(at + 1).filter(isDefinition);
    if (at < 0) return this.#need(users, { obstacle: "it uses a private name from around it" });
    const { start, end } = ancestors[at - 1];
    // Code in an inner class sees the private names of the outer ones too.
    const isOutermost = (user: AnyNode): boolean =>
      (this.#needs.get(user)?.owner?.start ?? -1) < start;
    this.#need(users.filter(isOutermost), { owner: { start, end } });
  }

  #need(nodes: AnyNode[], needs: Needs): void {
    for (const node of nodes) this.#needs.set(node, { ...this.#needs.get(node), ...needs });
  }
}

function isDefinition(node: AnyNode): boolean {
  return isFunction(node) || node.type === "ClassDeclaration" || node.type === "ClassExpression";
}

function isLoop({ type }: AnyNode): boolean {
  return type.startsWith("For") || type.endsWith("WhileStatement");
}

/** `isStrict` reads every statement of a block, which a bundle has thousands of. */
function hasStrictDirective(node: AnyNode): boolean {
  if (node.type !== "Program" && node.type !== "BlockStatement")
    return !isFunction(node) && isStrict(node);
  return node.body
    .slice(0, 3)
    .some((item) => "directive" in item && item.directive === "use strict");
}

function bindsThis({ type }: AnyNode): boolean {
  return /^(FunctionExpression|FunctionDeclaration|StaticBlock|PropertyDefinition)$/.test(type);
}

/** The arrows between the last ancestor and whatever binds its `this`. */
function arrowsWithinBinder(ancestors: AnyNode[]): AnyNode[] {
  return ancestors.slice(ancestors.findLastIndex(bindsThis) + 1).filter(isFunction);
}

/** Whether a function is called where it is written, or is given to one that is, as a UMD bundle's factory is. */
function isCalledAtOnce(ancestors: AnyNode[], at: number): boolean {
  const [parent, above] = [ancestors[at - 1], ancestors[at - 2]];
  if (parent.type === "MemberExpression")
    return above.type === "CallExpression" && above.callee === parent;
  return parent.type === "CallExpression" && isFunction(parent.callee);
}

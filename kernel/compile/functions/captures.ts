import type { AnyNode } from "acorn";
import type { Scope, ScopeManager, Variable } from "eslint-scope";
import type { Header } from "../marks";

/** What a function or class takes from around it, beside variables. */
interface Needs {
  this?: true;
  class?: true;
  eval?: true;
  home?: Header["home"];
  obstacle?: string;
}

/** Works out what each function and class of a cell captures. Nodes must be noted innermost first. */
export class Captures {
  readonly #needs = new Map<AnyNode, Needs>();
  /** Class bodies in which code must be able to be rebuilt, and object literals that `super` starts from. */
  readonly hosts = new Set<AnyNode>();
  readonly #scopes: ScopeManager;
  readonly #isGlobal: (variable: Variable) => boolean;

  constructor(scopes: ScopeManager, isGlobal: (variable: Variable) => boolean) {
    this.#scopes = scopes;
    this.#isGlobal = isGlobal;
  }

  /** `ancestors` ends with `node`. */
  note(node: AnyNode, ancestors: AnyNode[]): void {
    if (node.type === "ThisExpression") this.#noteReceiver(ancestors, { this: true });
    else if (node.type === "Super") this.#noteSuper(ancestors);
    else if (node.type === "MetaProperty" && node.meta.name === "new") {
      this.#noteReceiver(ancestors, { obstacle: "it uses `new.target` from around it" });
    } else if (node.type === "MemberExpression" && node.property.type === "PrivateIdentifier") {
      this.#notePrivate(node.property.name, ancestors);
    } else if (node.type === "BinaryExpression" && node.left.type === "PrivateIdentifier") {
      this.#notePrivate(node.left.name, ancestors);
    } else if (node.type === "CallExpression" && node.callee.type === "Identifier") {
      if (node.callee.name === "eval") this.#add(ancestors, { eval: true });
    }
  }

  describe(node: AnyNode, ancestors: AnyNode[]): Omit<Header, "kind"> {
    const needs = this.#needs.get(node) ?? {};
    const fixed = new Set<string>();
    const shared = new Set<string>();
    const scope = this.#scopes.acquire(node as never)!;
    for (const { identifier, resolved } of scope.through) {
      if (this.isTopLevel(identifier.name, resolved)) continue;
      (!resolved || this.#canChange(resolved) ? shared : fixed).add(identifier.name);
    }
    let obstacle = needs.obstacle;
    if (needs.eval) {
      for (const variable of this.#visibleFrom(scope)) {
        (this.#canChange(variable) ? shared : fixed).add(variable.name);
      }
      if (shared.size > 0) obstacle = "it calls `eval` inside another function";
    }
    if (ancestors.some((ancestor) => ancestor.type === "WithStatement")) {
      obstacle = "it was made inside a `with` statement";
    }
    if (needs.this) fixed.add("this");
    if (needs.class) {
      fixed.add("#");
      this.hosts.add(ancestors.findLast((ancestor) => ancestor.type === "ClassBody")!);
    }
    return {
      strict: ancestors.slice(0, -1).some(isStrict) || undefined,
      fixed: fixed.size > 0 ? [...fixed] : undefined,
      shared: shared.size > 0 ? [...shared] : undefined,
      home: needs.home,
      obstacle,
    };
  }

  /** Whether a name that resolves so is looked up on the global object. */
  readonly isTopLevel = (name: string, resolved: Variable | null): boolean =>
    resolved ? this.#isGlobal(resolved) : !this.#blockFunctions.has(name);

  #add(nodes: AnyNode[], needs: Needs): void {
    for (const node of nodes) this.#needs.set(node, { ...this.#needs.get(node), ...needs });
  }

  /** Gives `needs` to the arrows and classes between a node and whatever binds its `this`. */
  #noteReceiver(ancestors: AnyNode[], needs: Needs): void {
    const binder = findBinder(ancestors);
    if (binder >= 0) this.#add(ancestors.slice(binder + 1), needs);
  }

  #noteSuper(ancestors: AnyNode[]): void {
    const binder = findBinder(ancestors);
    const member = ancestors[ancestors[binder].type === "FunctionExpression" ? binder - 1 : binder];
    const user = ancestors.at(-2);
    if (member.type === "Property") {
      this.#add([ancestors[binder]], { home: "object" });
      this.hosts.add(ancestors[binder - 2]);
    }
    if (member.type === "Property" || user?.type === "CallExpression") {
      this.#noteReceiver(ancestors, { obstacle: "it uses `super` from around it" });
      return;
    }
    const isStatic = member.type === "StaticBlock" || ("static" in member && member.static);
    const home = isStatic ? "static" : "instance";
    this.#noteReceiver(ancestors, { this: true, class: true, home });
  }

  #notePrivate(name: string, ancestors: AnyNode[]): void {
    const declaring = ancestors.findLastIndex(
      (node) =>
        node.type === "ClassBody" &&
        node.body.some(
          (member) =>
            "key" in member && member.key.type === "PrivateIdentifier" && member.key.name === name,
        ),
    );
    this.#add(ancestors.slice(declaring + 1), { class: true });
  }

  *#visibleFrom(scope: Scope): Iterable<Variable> {
    const seen = new Set(scope.variables.map(({ name }) => name)).add("arguments");
    for (let upper = scope.upper; upper; upper = upper.upper) {
      for (const variable of upper.variables) {
        if (!seen.has(variable.name) && !this.#isGlobal(variable)) yield variable;
        seen.add(variable.name);
      }
    }
  }

  #canChange({ defs, references, scope }: Variable): boolean {
    if (defs.length === 0 || scope.type === "class" || scope.functionExpressionScope) return false;
    const kind = defs[0].type === "Variable" ? defs[0].parent.kind : undefined;
    if (kind !== undefined && kind !== "let" && kind !== "var") return false;
    if (kind === "var" || defs.length > 1 || this.#callsEval) return true;
    return references.some((reference) => reference.isWrite() && !reference.init);
  }

  get #callsEval(): boolean {
    return this.#unresolved.has("eval");
  }

  get #unresolved(): Set<string> {
    const { through } = this.#scopes.globalScope!;
    return (this.#unresolvedNames ??= new Set(through.map(({ identifier }) => identifier.name)));
  }

  /** Outside strict code, a function declared in a block is also a variable of the function around it. */
  get #blockFunctions(): Set<string> {
    return (this.#blockFunctionNames ??= new Set(
      this.#scopes.scopes
        .filter(({ type }) => type === "block" || type === "switch")
        .flatMap(({ variables }) => variables)
        .filter(({ defs }) => defs[0]?.type === "FunctionName")
        .map(({ name }) => name),
    ));
  }

  #unresolvedNames?: Set<string>;
  #blockFunctionNames?: Set<string>;
}

/** The index of the ancestor that binds `this` for the last one, or -1 at the top level. */
export function findBinder(ancestors: AnyNode[]): number {
  return ancestors.findLastIndex(
    (node, index) =>
      node.type === "FunctionExpression" ||
      node.type === "FunctionDeclaration" ||
      node.type === "StaticBlock" ||
      (node.type === "PropertyDefinition" && node.value === ancestors[index + 1]),
  );
}

/** Whether a node is a class, or starts with "use strict". The code around it plays no part. */
export function isStrict(node: AnyNode): boolean {
  if (node.type === "ClassDeclaration" || node.type === "ClassExpression") return true;
  if (node.type !== "Program" && node.type !== "BlockStatement") {
    return "params" in node && isStrict(node.body);
  }
  return node.body.some((item) => "directive" in item && item.directive === "use strict");
}

/** Reads code that no cell compiled, to tell whether a copy of one of its functions would behave the same. */
import type { AnyNode, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import type { ScopeManager, Variable } from "eslint-scope";
import { isStrict } from "./captures";
import type { Header } from "../marks";
import { analyzeScopes, parseScript } from "../parse";

export interface Portable extends Pick<Header, "kind" | "strict"> {
  /** The names that it takes from around it, none of which is ever assigned again. */
  uses: { name: string; level: "function" | "module" | "undeclared" }[];
}

interface Definition {
  node: AnyNode;
  kind: Header["kind"];
  strict: boolean;
}

/** One script, parsed once. */
export class ForeignScript {
  readonly #scopes: ScopeManager;
  /** By the offset where a function's text ends. Nested arrows can end together. */
  readonly #definitions = new Map<number, Definition[]>();
  /** Functions that take from around them what no scope shows: `this`, `super`, a private name. */
  readonly #tied = new Set<AnyNode>();
  /** `var` declarations that a loop runs again. */
  readonly #repeated = new Set<AnyNode>();
  readonly #evals: number[] = [];
  readonly #source: string;

  /** Throws if the source does not parse. */
  constructor(source: string) {
    this.#source = source;
    const { program, isModule } = parseEither(source);
    this.#scopes = analyzeScopes(program);
    fullAncestor(program, (node, _state, ancestors) => this.#note(node, ancestors, isModule));
  }

  /** `position` is somewhere in the function's `text`. */
  portable(text: string, position: number): Portable | undefined {
    const start = this.#source.lastIndexOf(text, position);
    if (start < 0 || start + text.length < position) return undefined;
    const found = this.#definitions
      .get(start + text.length)
      ?.findLast(({ node }) => node.start >= start);
    if (!found || this.#tied.has(found.node)) return undefined;
    const uses = new Map<string, Portable["uses"][number]["level"]>();
    for (const { identifier, resolved } of this.#scopes.acquire(found.node as never)!.through) {
      if (resolved ? !this.#isConstant(resolved) : identifier.name === "eval") return undefined;
      uses.set(
        identifier.name,
        !resolved ? "undeclared" : resolved.scope.type === "module" ? "module" : "function",
      );
    }
    return {
      kind: found.kind,
      strict: found.strict || undefined,
      uses: Array.from(uses, ([name, level]) => ({ name, level })),
    };
  }

  #isConstant({ defs, references, scope }: Variable): boolean {
    const { start, end } = scope.block as unknown as AnyNode;
    if (defs.length !== 1 || this.#evals.some((at) => at >= start && at < end)) return false;
    if (this.#repeated.has(defs[0].parent as unknown as AnyNode)) return false;
    return !references.some((reference) => reference.isWrite() && !reference.init);
  }

  #note(node: AnyNode, ancestors: AnyNode[], isModule: boolean): void {
    const inside = (isBoundary: (ancestor: AnyNode) => boolean): AnyNode[] =>
      ancestors.slice(ancestors.findLastIndex(isBoundary) + 1);
    const tie = (nodes: AnyNode[]): void => nodes.forEach((tiedNode) => this.#tied.add(tiedNode));
    const parent = ancestors.at(-2);
    if ("params" in node) {
      const isMethod =
        parent?.type === "MethodDefinition" ||
        (parent?.type === "Property" && (parent.method || parent.kind !== "init"));
      if (isMethod && parent.computed) return;
      const strict = isModule || ancestors.slice(0, -1).some(isStrict);
      this.#definitions.set(node.end, [
        ...(this.#definitions.get(node.end) ?? []),
        { node, kind: isMethod ? "method" : "function", strict },
      ]);
    } else if (node.type === "ThisExpression") {
      tie(inside(({ type }) => type === "FunctionExpression" || type === "FunctionDeclaration"));
    } else if (node.type === "VariableDeclaration" && node.kind === "var") {
      if (
        inside((ancestor) => "params" in ancestor).some(({ type }) =>
          /^(For|While|DoWhile)/.test(type),
        )
      )
        this.#repeated.add(node);
    } else if (
      node.type === "CallExpression" &&
      node.callee.type === "Identifier" &&
      node.callee.name === "eval"
    ) {
      this.#evals.push(node.start);
    } else if (isTiedToItsPlace(node)) tie(ancestors);
  }
}

function isTiedToItsPlace(node: AnyNode): boolean {
  if (node.type === "MemberExpression") return node.property.type === "PrivateIdentifier";
  if (node.type === "BinaryExpression") return node.left.type === "PrivateIdentifier";
  return node.type === "Super" || node.type === "MetaProperty" || node.type === "ImportExpression";
}

function parseEither(source: string): { program: Program; isModule: boolean } {
  const { program } = parseScript(source, { allowReturnOutsideFunction: true, onToken: undefined });
  return {
    program,
    isModule: program.body.some(({ type }) => /^(Import|Export)\w*Declaration$/.test(type)),
  };
}

import type { AnyNode } from "acorn";
import MagicString from "magic-string";
import { Aliases, MAY_BE_ALIASED } from "./aliases";
import { Captures, isStrict } from "./functions/captures";
import { CompileError, type Locate } from "./error";
import { instrument } from "./functions/instrument";
import { analyzeScopes } from "./parse";
import { chain, locator } from "./sourcemap";
import { assignGlobals, type Binding, isGlobal, rewriteStatements } from "./toplevel";
import { type JavaScript, toJavaScript } from "./typescript/transpile";
import { type Uses, usesOf } from "./uses";
import { UNSURE, Writes } from "./writes/writes";

/** A cell as a script, with what the runtime must know to run it. */
export interface CompiledCell {
  /** Evaluates to a function that runs the cell and returns `[result]` or nothing; a promise if `isAsync`. */
  script: string;
  isAsync: boolean;
  isStrict: boolean;
  /** The variables that the cell declares. An `enum` starts afresh, where a `var` keeps its value. */
  declared: { name: string; kind: "var" | "enum" | "lexical" }[];
  /** What its text reads and assigns. Each call works that out. */
  uses(): Uses;
  /** From a position in `script` to the one typed. */
  locate: Locate;
}

const STARTS_WITH_BRACE = /^(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*\{/;

/** Code with none of these holds no function, no write, no call, and nothing else that `instrument` changes. */
const NEEDS_EDITS = /[{(=`\\]|\+\+|--|await|import|delete|new/;
const BEFORE_EXPRESSION = "(()=>[(";

/** Compiles a cell's TypeScript. Throws `CompileError`. */
export function compileCell(source: string, filename = "cell"): CompiledCell {
  const parsed = parseCell(source);
  const { program, code } = parsed;
  if (program.body.length === 1 && !NEEDS_EDITS.test(code) && !MAY_BE_ALIASED.test(code)) {
    const [{ type, end }] = program.body;
    if (type === "ExpressionStatement") return compileExpression(parsed, end);
  }
  const scopes = analyzeScopes(program);
  const top = scopes.acquire(program as never, true)!;
  const text = new MagicString(code);
  const captures = new Captures(scopes, isGlobal);
  const aliases = new Aliases(text, scopes, captures.isTopLevel);

  const writes = new Writes(parsed, scopes, captures);

  let isAsync = false;
  instrument(text, parsed, captures, writes, (node, ancestors) => {
    aliases.visit(node, ancestors);
    if (node.type === "VariableDeclaration") {
      const declares = scopes.getDeclaredVariables(node as never);
      if (declares.some(isGlobal)) assignGlobals(text, node, ancestors.at(-2)!);
    }
    isAsync ||= waits(node) && !ancestors.some((ancestor) => "params" in ancestor);
  });
  rewriteStatements(text, program, (name): Binding[2] => {
    if (top.set.get(name)?.references.length) return "value";
    return countWord(source, name) > 1 ? "type" : "none";
  });
  const strict = isStrict(program) ? '"use strict";' : "";
  const unsure = writes.verdicts.isHopeless(program) ? UNSURE : "";
  text.prepend(`(${isAsync ? "async" : ""}()=>{${strict}${unsure}`).append("\n})");

  const enums = new Set(Array.from(source.matchAll(/\benum\s+([^\s{]+)/g), (match) => match[1]));
  const declared = top.variables.filter(isGlobal).map(({ name, defs: [def] }) => {
    const isVar = def.type === "Variable" && def.parent.kind === "var";
    return { name, kind: isVar ? (enums.has(name) ? "enum" : "var") : "lexical" } as const;
  });
  const edits = locator(() => text.generateMap({ source: filename, hires: true }).toString());
  return {
    script: text.toString(),
    isAsync,
    isStrict: strict !== "",
    declared,
    uses: () => usesOf(program, scopes),
    locate: chain(edits, parsed.locate),
  };
}

/** Compiles a cell that only looks at a value, as most do. That needs no analysis. */
function compileExpression({ code, program, locate }: JavaScript, end: number): CompiledCell {
  const script = `${BEFORE_EXPRESSION}${code.slice(0, code[end - 1] === ";" ? end - 1 : end)}\n)])`;
  const unwrap = shifted(BEFORE_EXPRESSION.length);
  return {
    script,
    isAsync: false,
    isStrict: false,
    declared: [],
    uses: () => usesOf(program),
    locate: chain(unwrap, locate),
  };
}

/** For code with `width` characters put before its first line. */
function shifted(width: number): Locate {
  return (line, column) => ({ line, column: line === 1 ? Math.max(column - width, 0) : column });
}

/** Strips a cell's types and parses it. One that reads both as a block and as an object is an object. */
export function parseCell(source: string): JavaScript {
  const typed = source.replace(/^\uFEFF/, " ").replace(/^#!/, "//");
  if (STARTS_WITH_BRACE.test(typed)) {
    try {
      const object = toJavaScript(`(${typed.replace(/;\s*$/, "")}\n)`);
      return { ...object, locate: chain(object.locate, shifted(1)) };
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
    }
  }
  return toJavaScript(typed);
}

function waits(node: AnyNode): boolean {
  if (node.type === "ForOfStatement") return node.await;
  if (node.type === "VariableDeclaration") return node.kind === "await using";
  return node.type === "AwaitExpression" || node.type === "ImportDeclaration";
}

function countWord(source: string, word: string): number {
  return source.split(/[^\p{ID_Continue}$]+/u).filter((found) => found === word).length;
}

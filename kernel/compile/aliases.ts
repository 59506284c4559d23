/**
 * Variables are properties of the global object, which libraries share. One called `Map` or
 * `setTimeout` must not take that global from them, so cells know these globals by an alias. The alias
 * leads to the global until a cell declares the name, and then holds the variable.
 */
import type { AnyNode, Identifier } from "acorn";
import type { ScopeManager, Variable } from "eslint-scope";
import type MagicString from "magic-string";
import { CELL_GLOBALS, CELL_SCOPE, CELL_SCOPE_MARK, MAY_NAME_CELL_GLOBAL } from "./cell-globals";
import { isAnonymous, wrapValue } from "./functions/functions";
import { added, addedCharacter } from "./marks";

/**
 * Stored functions hold the aliases, so this list is part of the storage format. It leaves out the
 * globals that hot loops use, such as `Math` and `Array`, since each use of an alias calls a getter.
 */
export const ALIASED: ReadonlySet<string> = new Set(
  `Map Set WeakMap WeakSet Date Promise Error Symbol Proxy Iterator escape unescape
  process global console Buffer crypto Crypto performance Performance navigator Navigator
  setTimeout clearTimeout setInterval clearInterval setImmediate clearImmediate queueMicrotask
  structuredClone atob btoa URL URLPattern URLSearchParams TextEncoder TextDecoder
  fetch Headers Request Response FormData Blob File WebSocket AbortController AbortSignal
  Event CustomEvent MessageEvent EventTarget MessageChannel MessagePort BroadcastChannel
  ReadableStream WritableStream TransformStream`.split(/\s+/),
);

/** A zero-width joiner, so that V8's messages read as if they had the name that was typed. */
const SUFFIX = "\u200d";
const NAMES = `\\b(${[...ALIASED].join("|")})`;
const ALIASES = new RegExp(NAMES + SUFFIX, "g");

/** Matches any code that may need an alias. */
export const MAY_BE_ALIASED = new RegExp(`${NAMES}\\b|${MAY_NAME_CELL_GLOBAL.source}`);

/** The property of the global object that a top-level name stands for. */
export function aliasOf(name: string): string {
  return ALIASED.has(name) ? name + SUFFIX : name;
}

/** Text, such as an error's message, with the names of globals as they were typed. */
export function withoutAliases(text: string): string {
  const typed = text.replaceAll(CELL_SCOPE, "");
  return typed.includes(SUFFIX) ? typed.replace(ALIASES, "$1") : typed;
}

/**
 * Rewrites a cell's uses of those globals, and of the ones that only cells have. Nodes must be
 * visited innermost first.
 */
export class Aliases {
  readonly #uses = new Set<unknown>();
  readonly #text: MagicString;

  constructor(
    text: MagicString,
    scopes: ScopeManager,
    isTopLevel: (name: string, variable: Variable | null) => boolean,
  ) {
    this.#text = text;
    for (const { identifier, resolved } of scopes.scopes.flatMap((scope) => scope.references)) {
      const { name } = identifier;
      if (
        (ALIASED.has(name) || (CELL_GLOBALS.has(name) && !resolved)) &&
        isTopLevel(name, resolved)
      )
        this.#uses.add(identifier);
    }
  }

  /** `ancestors` ends with `node`. */
  visit(node: AnyNode, ancestors: AnyNode[]): void {
    if (this.#uses.size === 0) return;
    if (node.type === "Identifier" && this.#uses.has(node)) this.#rename(node, ancestors);
    else if (node.type === "VariableDeclarator") this.#keepName(node.id, node.init);
    else if (node.type === "AssignmentExpression" || node.type === "AssignmentPattern")
      this.#keepName(node.left, node.right);
  }

  #rename(node: Identifier, ancestors: AnyNode[]): void {
    // The name may be a property of the statement's object.
    if (ancestors.some(({ type }) => type === "WithStatement")) return;
    // The walk leaves out a pattern's properties.
    const isShorthand = ancestors
      .flatMap((outer): AnyNode[] => (outer.type === "ObjectPattern" ? outer.properties : [outer]))
      .some((item) => item.type === "Property" && item.shorthand && item.start === node.start);
    if (CELL_GLOBALS.has(node.name)) {
      if (isShorthand) this.#text.appendLeft(node.end, added(`:${CELL_SCOPE}${node.name}`));
      else this.#text.prependRight(node.start, CELL_SCOPE_MARK);
      return;
    }
    const suffix = isShorthand ? added(`:${aliasOf(node.name)}`) : addedCharacter(SUFFIX);
    this.#text.appendLeft(node.end, suffix);
  }

  /** An anonymous function takes the name of what it is assigned to. */
  #keepName(target: AnyNode, value: AnyNode | null | undefined): void {
    if (target.type === "Identifier" && this.#uses.has(target) && value && isAnonymous(value))
      wrapValue(this.#text, value, "", JSON.stringify(target.name));
  }
}

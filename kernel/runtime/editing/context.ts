import { closes, endsValue, isDot, KEYWORDS, opens, tokenize, type Token } from "./tokens";

/** A variable or a literal, and the keys to follow from it. */
export interface Path {
  root: { name: string } | { literal: unknown };
  keys: string[];
}

/** What is being typed at the cursor. It starts at `start`. */
export type Completing =
  | { kind: "name"; start: number }
  | { kind: "member"; start: number; owner?: Path }
  | { kind: "string"; start: number; owner?: Path; isSpecifier: boolean };

/** What help is wanted on. */
export interface Subject {
  /** A position in its name. */
  at: number;
  /** The position just inside its call's parenthesis. */
  call?: number;
  path?: Path;
}

/** What is being typed at the cursor. Undefined where nothing completes, as in a comment. */
export function findCompleting(code: string, cursor: number): Completing | undefined {
  const all = tokenize(code.slice(0, cursor));
  const last = all.at(-1);
  const touching = last?.end === cursor ? last : undefined;
  const before = (index: number) => previousIndex(all, index);
  if (touching?.kind === "string" && touching.open) {
    const i = before(all.length - 1);
    const isKey = all[i]?.text === "[" && before(i) >= 0;
    const lead = all[all[i]?.text === "(" ? before(i) : i]?.text;
    return {
      kind: "string",
      start: touching.start + 1,
      owner: isKey ? pathEndingAt(all, before(i)) : undefined,
      isSpecifier: /^(?:from|import|require)$/.test(lead),
    };
  }
  if (touching && touching.kind !== "name" && touching.kind !== "mark" && !opens(touching)) {
    return undefined;
  }
  const word = touching?.kind === "name" || touching?.text === "#" ? touching : undefined;
  const start = word?.start ?? cursor;
  const dot = before(all.length - (word ? 1 : 0));
  if (!isDot(all[dot])) return { kind: "name", start };
  return { kind: "member", start, owner: pathEndingAt(all, before(dot)) };
}

/** The function whose call holds the cursor or has just closed, or else the name at the cursor. */
export function findSubject(code: string, cursor: number): Subject | undefined {
  const tokens = tokenize(code);
  const index = tokens.findLastIndex((token) => token.start < cursor);
  const token: Token | undefined = tokens[index];
  const name = [index, index + 1].find(
    (i) => tokens[i]?.kind === "name" && tokens[i].start <= cursor && cursor <= tokens[i].end,
  );
  const named =
    name === undefined ? undefined : { at: tokens[name].start, path: pathEndingAt(tokens, name) };
  if (name !== undefined && tokens[name + 1]?.text === "(") {
    const own = callOpenedAt(code, tokens, name + 1);
    if (own) return own;
  }
  if (!token) return named;

  const justClosed = token.text === ")" && !named && !code.slice(token.end, cursor).includes("\n");
  let bracket = opens(token) ? index : token.within;
  if (closes(token) && !opens(token) && !justClosed) bracket = outerOf(tokens, bracket);
  for (; bracket !== undefined; bracket = outerOf(tokens, bracket)) {
    if (named && isBlock(tokens, bracket)) break;
    const call = tokens[bracket].text === "(" && callOpenedAt(code, tokens, bracket);
    if (call) return call;
  }
  return named;
}

function outerOf(tokens: Token[], bracket: number | undefined): number | undefined {
  // The middle of a template both closes one placeholder and opens the next.
  while (bracket !== undefined && closes(tokens[bracket])) bracket = tokens[bracket].within;
  return bracket === undefined ? undefined : tokens[bracket].within;
}

function isBlock(tokens: Token[], bracket: number): boolean {
  const before = tokens[previousIndex(tokens, bracket)];
  if (tokens[bracket].text !== "{") return false;
  return !before || before.text === "=>" || before.text === ")" || before.kind === "name";
}

function callOpenedAt(code: string, tokens: Token[], paren: number): Subject | undefined {
  let i = skipTypeArguments(tokens, previousIndex(tokens, paren));
  if (tokens[i]?.text === "?." || tokens[i]?.text === "!") i = previousIndex(tokens, i);
  const callee = tokens[i];
  if (!callee || !(callee.kind === "name" || closes(callee))) return undefined;
  if (!endsValue(callee) && !isDot(tokens[i - 1])) return undefined;
  if (code.slice(tokens[paren - 1].end, tokens[paren].start).includes("\n")) return undefined;
  const isClause = callee.text === ")" && KEYWORDS.has(tokens[(callee.within ?? 0) - 1]?.text);
  if (isClause) return undefined;
  return { at: callee.start, call: tokens[paren].end, path: pathEndingAt(tokens, i) };
}

function skipTypeArguments(tokens: Token[], end: number): number {
  if (tokens[end]?.text !== ">" || tokens[end].end !== tokens[end + 1].start) return end;
  for (let i = end, depth = 0; i >= 0 && tokens[i].text !== ";"; i--) {
    if (tokens[i].text === ">") depth++;
    if (tokens[i].text === "<" && --depth === 0) return i - 1;
  }
  return end;
}

/** Returns nothing for an expression that only running it could evaluate. */
function pathEndingAt(tokens: Token[], end: number): Path | undefined {
  const keys: string[] = [];
  for (let i = end; i >= 0;) {
    const { kind, text, within } = tokens[i];
    const before = previousIndex(tokens, i);
    if (text === "!" || text === "?.") {
      i = before;
    } else if (kind === "name") {
      if (!isDot(tokens[before])) return { root: { name: text }, keys };
      keys.unshift(text);
      i = previousIndex(tokens, before);
    } else if (text === "]" && within !== undefined) {
      const owner = tokens[within - 1];
      const indexes = owner && (endsValue(owner) || owner.text === "?." || owner.text === "!");
      if (!indexes) return { root: { literal: [] }, keys };
      const key = tokens[within + 1];
      if (within + 2 !== i || (key.kind !== "number" && key.kind !== "string")) return undefined;
      keys.unshift(key.kind === "number" ? key.text : key.text.slice(1, -1));
      i = within - 1;
    } else {
      const samples: Partial<Record<Token["kind"], unknown>> = {
        string: "",
        regexp: /^/,
        number: 0,
      };
      return kind in samples ? { root: { literal: samples[kind] }, keys } : undefined;
    }
  }
  return undefined;
}

function previousIndex(tokens: Token[], index: number): number {
  do index--;
  while (tokens[index]?.kind === "comment");
  return index;
}

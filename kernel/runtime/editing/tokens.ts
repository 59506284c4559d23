/** A piece of code. A `mark` is punctuation, and each part of a template is a `string`. */
export interface Token {
  kind: "name" | "number" | "string" | "regexp" | "comment" | "mark";
  text: string;
  start: number;
  end: number;
  /** A string or comment that goes on past its end. */
  open?: boolean;
  /** The index of the innermost bracket that is open here. A closing bracket holds its partner's. */
  within?: number;
}

const PATTERNS: [Token["kind"], RegExp][] = [
  ["comment", /\/\/.*|\/\*[^]*?(?:(?<end>\*\/)|$)/y],
  ["string", /(["'])(?:\\[^]|(?!\1)[^\\\n])*(?<end>\1)?/y],
  ["number", /(?:\d+\.?|\.\d)\w*/y],
  // Any character beyond ASCII will do: Unicode's classes would take milliseconds to load.
  ["name", /#?(?:[\w$]|[^\s -~])+/y],
  ["mark", /\?\.(?!\d)|\.\.\.|=>|[^]/uy],
];
const REGEXP = /\/(?![/*])(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\/\w*/y;
const TEMPLATE = /[`}](?:\\[^]|(?!\$\{)[^`\\])*(?<end>`|\$\{)?/y;
const SPACE = /\s*/y;
const OPENER_OF: Record<string, string> = { ")": "(", "]": "[", "}": "{" };

const words = (list: string) => new Set(list.split(/\s+/));
const STATEMENT_STARTS = words("const let var return throw if while for switch export enum");
/** Words after which an expression or a clause starts, so that a bracket there is no call. */
export const KEYWORDS = words(`async await break case catch class const continue default delete do
  else export extends finally for function if import in instanceof let new of return satisfies switch
  throw try typeof var void while with yield as enum interface namespace`);

/** Splits code that may be unfinished. A bracket left open ends with its statement. */
export function tokenize(code: string): Token[] {
  const tokens: Token[] = [];
  const open: number[] = [];
  const top = (): Token | undefined => tokens[open.at(-1) ?? -1];
  let previous: Token | undefined;

  for (let at = skipSpace(code, 0); at < code.length; at = skipSpace(code, at)) {
    const brace = code[at] === "}" ? open.findLast((i) => tokens[i].text.endsWith("{")) : undefined;
    const resumes = brace !== undefined && tokens[brace].kind === "string";
    const token = read(code, at, code[at] === "`" || resumes, !previous || !endsValue(previous));
    if (token.text === ";" || startsStatement(code, token, previous)) {
      const isLoop = () => /^(?:for|await)$/.test(tokens[open.at(-1)! - 1]?.text);
      while (top()?.text === "[" || (top()?.text === "(" && !isLoop())) open.pop();
    }
    const opener = resumes ? tokens[brace].text : token.kind === "mark" && OPENER_OF[token.text];
    const depth = opener ? open.findLastIndex((i) => tokens[i].text === opener) : -1;
    token.within = depth < 0 ? (opener ? undefined : open.at(-1)) : open.splice(depth)[0];
    if (opens(token)) open.push(tokens.length);
    tokens.push(token);
    if (token.kind !== "comment") previous = token;
    at = token.end;
  }
  return tokens;
}

/** Whether a token opens a bracket or a template's placeholder. */
export function opens({ kind, text, open }: Token): boolean {
  return kind === "mark" ? "([{".includes(text) : kind === "string" && !open && text.endsWith("${");
}

/** Whether a token closes a bracket or a template's placeholder. */
export function closes({ kind, text }: Token): boolean {
  return kind === "mark" ? ")]}".includes(text) : kind === "string" && text.startsWith("}");
}

/** Whether an expression can end with this token, so that a slash after it divides. */
export function endsValue(token: Token): boolean {
  if (token.kind === "name") return !KEYWORDS.has(token.text);
  return token.kind === "mark" ? token.text === ")" || token.text === "]" : !opens(token);
}

/** Whether a token is `.` or `?.`. */
export function isDot(token: Token | undefined): boolean {
  return token?.text === "." || token?.text === "?.";
}

function startsStatement(code: string, token: Token, previous: Token | undefined): boolean {
  if (!previous || isDot(previous) || !STATEMENT_STARTS.has(token.text)) return false;
  return code.slice(previous.end, token.start).includes("\n");
}

function read(code: string, start: number, template: boolean, allowRegExp: boolean): Token {
  const patterns: typeof PATTERNS = template
    ? [["string", TEMPLATE]]
    : allowRegExp
      ? [["regexp", REGEXP], ...PATTERNS]
      : PATTERNS;
  for (const [kind, pattern] of patterns) {
    pattern.lastIndex = start;
    const match = pattern.exec(code);
    if (!match) continue;
    const open = match.groups && match.groups.end === undefined;
    return { kind, text: match[0], start, end: pattern.lastIndex, open };
  }
  throw new RangeError("There is no token past the end of the code.");
}

function skipSpace(code: string, at: number): number {
  SPACE.lastIndex = at;
  SPACE.test(code);
  return SPACE.lastIndex;
}

import type { MimeBundle } from "../../api";
import type { Description } from "../../language/types";
import { preview, sourceOf } from "./live";
import { tokenize } from "./tokens";

const MAX_SOURCE = 20_000;

/** Joins what the types say with the live value. Either may be missing. */
export function helpBundle(
  name: string,
  typed: Description | undefined,
  live: { value: unknown } | undefined,
  withSource: boolean,
): MimeBundle | undefined {
  if (!typed && !live) return undefined;
  const liveSource = sourceOf(live?.value);
  const vague = !typed || /^[^(]*: any$/.test(typed.signature);
  const signature =
    liveSource && vague ? name + parametersOf(liveSource) : (typed?.signature ?? name);
  const source = withSource ? (typed?.source ?? liveSource)?.slice(0, MAX_SOURCE) : undefined;
  const value = live && !liveSource ? preview(live.value) : undefined;

  const sections = (code: (text: string) => string) =>
    [
      code(signature),
      typed?.documentation,
      value && code(`Value: ${value}`),
      source && code(source),
    ]
      .filter(Boolean)
      .join("\n\n");
  return { "text/plain": sections((text) => text), "text/markdown": sections(fence) };
}

function parametersOf(source: string): string {
  const bare = /^(?:async\s+)?([\w$]+)\s*=>/.exec(source);
  if (bare) return `(${bare[1]})`;
  const tokens = tokenize(source.slice(0, MAX_SOURCE));
  const isClass = tokens[0].text === "class";
  const open = tokens.findIndex(
    ({ text }, i) => text === "(" && (!isClass || tokens[i - 1].text === "constructor"),
  );
  const close = tokens.find(({ text, within }) => text === ")" && within === open);
  if (!close) return "()";
  // Stripped types leave blanks behind.
  const list = tokens.slice(open, tokens.indexOf(close) + 1);
  return list
    .map(({ text, start, end }, i) => {
      const isTight = i === 0 || list[i - 1].text === "(" || text === "," || text === ")";
      return (isTight || list[i - 1].end === start ? "" : " ") + source.slice(start, end);
    })
    .join("");
}

function fence(code: string): string {
  const longest = (code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const ticks = "`".repeat(longest + 1);
  return `${ticks}typescript\n${code}\n${ticks}`;
}

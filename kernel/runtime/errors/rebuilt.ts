/** Leads a stack frame in a rebuilt function, which is what every job runs, back to the typed line. */
import { compileCell, storedText, typedText } from "../../compile";
import { rebuiltScript } from "../../snapshot";
import { cellFilename, LINE_BREAK, type Position, type Source } from "./sources";

function offsetOf(text: string, line: number, column: number): number {
  const start = line > 1 ? [...text.matchAll(LINE_BREAK)][line - 2] : undefined;
  return (start ? start.index + start[0].length : 0) + column;
}

function endOf(text: string): Position {
  const lines = text.split(LINE_BREAK);
  return { line: lines.length, column: lines.at(-1)!.length };
}

/** The latest cell whose compiled code holds the function. */
function findCell(text: string, inputs: ReadonlyMap<number, string>) {
  for (const [cell, source] of [...inputs].reverse()) {
    try {
      const { script, locate } = compileCell(source.replace(/^(\s*)%%\w+/, "$1"));
      const at = script.indexOf(text);
      if (at >= 0) return { cell, source, before: script.slice(0, at), locate };
    } catch {
      // It never ran, or is a special cell.
    }
  }
  return undefined;
}

export function rebuiltSource(
  filename: string,
  inputs: () => ReadonlyMap<number, string>,
): Source | undefined {
  const rebuilt = rebuiltScript(filename);
  if (!rebuilt) return undefined;
  const { script, text } = rebuilt;
  /** The function's text up to a position in the script that made it. */
  const upTo = (line: number, column: number): string =>
    storedText(script.slice(0, offsetOf(script, line, column)))
      .replace(/ \/\*@tm\[.*$/s, "")
      .slice(storedText(script).indexOf(text));

  const found = findCell(text, inputs());
  const locate = (line: number, column: number): Position | undefined => {
    if (!found) return endOf(typedText(upTo(line, column)));
    const compiled = endOf(found.before + upTo(line, column));
    return found.locate(compiled.line, compiled.column);
  };
  const [name, typed] = found
    ? [cellFilename(found.cell), found.source]
    : ["a restored function", typedText(text)];
  return { name, text: typed, locator: { locate } };
}

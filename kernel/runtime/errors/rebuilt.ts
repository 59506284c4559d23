/** Leads a stack frame in a rebuilt function, which is what every job runs, back to the typed line. */
import {
  compileCell,
  type CompiledCell,
  type Locate,
  type Position,
  storedText,
  typedText,
} from "../../compile";
import { rebuiltScript } from "../../snapshot";
import { cellFilename, LINE_BREAK, type Source } from "./sources";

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
      const compiled = compileCell(source.replace(/^(\s*)%%\w+/, "$1"));
      if (compiled.script.includes(text)) return { cell, source, compiled };
    } catch {
      // It never ran, or is a special cell.
    }
  }
  return undefined;
}

/** Leads to a position in the cell whose compiled code holds the function, or else in the function's typed text. */
export function rebuiltLocator(
  { script, text }: { script: string; text: string },
  cell?: CompiledCell,
): Locate {
  const start = storedText(script).indexOf(text);
  const before = cell?.script.slice(0, cell.script.indexOf(text));
  return (line, column) => {
    const upToHere = storedText(script.slice(0, offsetOf(script, line, column)))
      .replace(/ \/\*@tm\[.*$/s, "")
      .slice(start);
    if (!cell) return endOf(typedText(upToHere));
    const compiled = endOf(before + upToHere);
    return cell.locate(compiled.line, compiled.column);
  };
}

/** The typed text behind a rebuilt function's script. Undefined for any other filename. */
export function rebuiltSource(
  filename: string,
  inputs: () => ReadonlyMap<number, string>,
): Source | undefined {
  const rebuilt = rebuiltScript(filename);
  if (!rebuilt) return undefined;
  const found = findCell(rebuilt.text, inputs());
  const [name, typed] = found
    ? [cellFilename(found.cell), found.source]
    : ["a restored function", typedText(rebuilt.text)];
  return { name, text: typed, locator: { locate: rebuiltLocator(rebuilt, found?.compiled) } };
}

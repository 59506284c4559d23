import ts from "typescript";
import type { Draft, Project } from "./project";
import { isShadowed, nodeAt, unalias } from "./symbols";
import type { Candidate, Completions } from "./types";

/** Types are worked out for a list this short, since each may take a while. */
const MAX_SIGNATURES = 40;
const MAX_SIGNATURE = 80;

const KINDS: [flags: ts.SymbolFlags, type: string][] = [
  [ts.SymbolFlags.Class, "class"],
  [ts.SymbolFlags.Function | ts.SymbolFlags.Method, "function"],
  [ts.SymbolFlags.Enum, "enum"],
  [ts.SymbolFlags.Variable, "variable"],
  [ts.SymbolFlags.ClassMember | ts.SymbolFlags.EnumMember, "property"],
  [ts.SymbolFlags.Module, "module"],
  [ts.SymbolFlags.Type, "type"],
];

/** What the types offer for the text between `start` and the cursor. */
export function complete(
  project: Project,
  { code, start, cursor }: { code: string; start: number; cursor: number },
): Completions | undefined {
  const typed = code.slice(start, cursor);
  const fits = (name: string) => name.toLowerCase().startsWith(typed.toLowerCase());
  const isMember = /[."'`]$/.test(
    code
      .slice(0, start)
      .trimEnd()
      .replace(/\.\.\.$/, ""),
  );
  const earlier = isMember ? [] : [...project.cells.declarers.keys()].filter(fits);
  const draft = project.edit(code, earlier);
  const { service, file, offset } = draft;
  const found = service.getCompletionsAtPosition(file.fileName, offset + cursor, {
    includeSymbol: true,
    includeCompletionsWithInsertText: true,
    importModuleSpecifierEnding: "js",
  });
  if (!found) return undefined;

  const entries = found.entries
    .filter(({ kind }) => kind !== ts.ScriptElementKind.warning)
    .toSorted((a, b) => a.sortText.localeCompare(b.sortText))
    .map((entry) => ({ entry, text: textOf(entry, typed) }))
    .filter(({ entry, text }) => fits(text) && !/^\??\.?\[/.test(entry.insertText ?? ""));
  const candidates = entries.map(({ entry, text }) =>
    describeEntry(entry, text, draft, entries.length <= MAX_SIGNATURES),
  );
  const preferTypes = isMember
    ? isShadowed(nodeAt(file, offset + start - 1), draft)
    : found.isMemberCompletion;
  return { candidates, preferTypes };
}

/** A file or a package's entry point is named without the folders that are typed already. */
function textOf({ name, kind }: ts.CompletionEntry, typed: string): string {
  const { directory, scriptElement, externalModuleName } = ts.ScriptElementKind;
  if (kind !== directory && kind !== scriptElement && kind !== externalModuleName) return name;
  const folder = typed.slice(0, typed.lastIndexOf("/") + 1);
  return name.startsWith(folder) ? name : folder + name;
}

function describeEntry(
  { symbol, kind }: ts.CompletionEntry,
  text: string,
  { checker, file, offset }: Draft,
  withSignature: boolean,
): Candidate {
  if (!symbol) return { text, type: kind === ts.ScriptElementKind.keyword ? "keyword" : "text" };
  const target = unalias(symbol, checker);
  const type = KINDS.find(([flags]) => target.flags & flags)?.[1] ?? "variable";
  if (!(target.flags & ts.SymbolFlags.Value)) return { text, type };

  const inPrologue = (node: ts.Node) => node.getSourceFile() === file && node.end < offset;
  const variable = symbol.declarations?.some(inPrologue);
  if (!withSignature || type === "module" || type === "class") return { text, type, variable };
  const full = checker.typeToString(checker.getTypeOfSymbol(target));
  const signature = full.length > MAX_SIGNATURE ? `${full.slice(0, MAX_SIGNATURE)}…` : full;
  return { text, type, variable, signature };
}

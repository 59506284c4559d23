import ts from "typescript";
import type { Draft, Project } from "./project";
import { isShadowed, nodeAt, unalias } from "./symbols";
import type { Description } from "./types";

const MAX_OVERLOADS = 6;

type Summary = Pick<Description, "signature" | "documentation">;

/** What the types say of the name at `at`, or of the call whose arguments start at `call`. */
export function describe(
  project: Project,
  { code, at, call }: { code: string; at: number; call?: number },
): Description | undefined {
  const draft = project.edit(code);
  const node = nodeAt(draft.file, draft.offset + at);
  const found = draft.checker.getSymbolAtLocation(node);
  const symbol = found && unalias(found, draft.checker);
  const [declaration] = symbol?.declarations ?? [];
  const named = declaration && summarizeName(draft, at, declaration);
  const called = call === undefined ? undefined : summarizeCall(draft, call);
  const summary = called ?? named;
  if (!summary) return describeType(project, node);
  return {
    signature: summary.signature.replace(/import\("[^"]*"[^)]*\)\./g, ""),
    documentation: summary.documentation || (named?.documentation ?? ""),
    source: declaration && sourceOf(symbol!.valueDeclaration ?? declaration),
    shadowed: isShadowed(node, draft),
  };
}

/** The name of a type means nothing where a value is expected, as in a cell that holds only that name. */
function describeType(project: Project, node: ts.Node): Description | undefined {
  if (!ts.isIdentifier(node) || !ts.isExpressionStatement(node.parent)) return undefined;
  const code = `let _: ${node.text}`;
  return describe(project, { code, at: code.length - 1 });
}

/** The overloads of the function that is called, with the one that fits the arguments first. */
function summarizeCall({ service, file, offset }: Draft, call: number): Summary | undefined {
  const help = service.getSignatureHelpItems(file.fileName, offset + call, undefined);
  // For a function with no type, TypeScript answers about the call around it.
  if (!help || help.applicableSpan.start < offset + call) return undefined;
  const selected = help.items[help.selectedItemIndex];
  const items = [...new Set([selected, ...help.items])];
  const lines = items.slice(0, MAX_OVERLOADS).map((item) => {
    const parameters = item.parameters.map((parameter) => text(parameter.displayParts));
    return text(item.prefixDisplayParts) + parameters.join(", ") + text(item.suffixDisplayParts);
  });
  if (items.length > MAX_OVERLOADS) lines.push(`// and ${items.length - MAX_OVERLOADS} more`);
  const documented = items.find((item) => item.documentation.length) ?? selected;
  return { signature: lines.join("\n"), documentation: documentationOf(documented) };
}

function summarizeName(draft: Draft, at: number, declaration: ts.Declaration): Summary | undefined {
  const info = draft.service.getQuickInfoAtPosition(draft.file.fileName, draft.offset + at);
  if (!info) return undefined;
  const brief = text(info.displayParts)
    .replace(/^(?:\((?:alias|method|property)\) )+/, "")
    .replace(/\n(?:import|export) .*$/, "");
  return { signature: outline(declaration, brief, draft), documentation: documentationOf(info) };
}

/** Adds what a name alone does not tell: how to construct a class, or what a user's type holds. */
function outline(declaration: ts.Declaration, brief: string, { checker }: Draft): string {
  if (ts.isClassDeclaration(declaration) && declaration.name) {
    const { name } = declaration;
    const type = checker.getTypeOfSymbol(checker.getSymbolAtLocation(name)!);
    const lines = type.getConstructSignatures().map((s) => checker.signatureToString(s));
    return [brief, ...lines.map((line) => `new ${name.text}${line}`)].join("\n");
  }
  const hasMembers = ts.isInterfaceDeclaration(declaration) || ts.isEnumDeclaration(declaration);
  return hasMembers && !declaration.getSourceFile().isDeclarationFile
    ? declaration.getText()
    : brief;
}

function documentationOf({ documentation, tags }: Pick<ts.QuickInfo, "documentation" | "tags">) {
  const notes = (tags ?? []).map(({ name, text: parts }) =>
    name === "example" ? `Example:\n\n${asCode(prose(parts))}\n` : `- @${name} ${prose(parts)}`,
  );
  return [prose(documentation), notes.join("\n")].join("\n\n").trim();
}

function asCode(example: string): string {
  return example.includes("```") ? example : example.replace(/^/gm, "    ");
}

function sourceOf(declaration: ts.Declaration): string | undefined {
  if (declaration.getSourceFile().isDeclarationFile || ts.isSourceFile(declaration))
    return undefined;
  return (ts.isVariableDeclaration(declaration) ? declaration.parent : declaration).getText();
}

function prose(parts: ts.SymbolDisplayPart[] | undefined): string {
  return text(parts?.filter(({ kind }) => kind !== "link"));
}

function text(parts: ts.SymbolDisplayPart[] | undefined): string {
  return ts.displayPartsToString(parts);
}

import ts from "typescript";
import { mayHaveJsx } from "../compile/typescript/jsx";

const WORD = /[\p{ID_Start}$_][\p{ID_Continue}$]*/gu;

/**
 * Shows cells to TypeScript as modules: each exports what it declares, and imports each other name
 * from the last cell that declared it. So a name can be declared again with another type, and only
 * the cells that a question depends on are ever checked.
 */
export class CellModules {
  readonly #modules = new Map<string, string>();
  readonly #declarers = new Map<string, string>();
  /** For each cell, its module and the declarers that it replaced. */
  readonly #added: { path: string; replaced: [string, string | undefined][] }[] = [];
  #revision = 0;
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Grows with each change, so no two cells ever have one path. */
  get revision(): number {
    return this.#revision;
  }

  textOf(path: string): string | undefined {
    return this.#modules.get(path);
  }

  /** The names that earlier cells declared, each with the module of its latest declaration. */
  get declarers(): ReadonlyMap<string, string> {
    return this.#declarers;
  }

  /** Takes back all but the first `count` cells. */
  truncate(count: number): void {
    for (const { path, replaced } of this.#added.splice(count).reverse()) {
      this.#revision++;
      this.#modules.delete(path);
      for (const [name, declarer] of replaced) {
        if (declarer) this.#declarers.set(name, declarer);
        else this.#declarers.delete(name);
      }
    }
  }

  add(cell: string): void {
    const extension = extensionOf(cell);
    const path = `${this.#folder}/[cell ${++this.#revision}]${extension}`;
    const replaced: [string, string | undefined][] = [];
    this.#added.push({ path, replaced });
    const code = cell.replace(/(["'])(?:npm|jsr):((?:@[^/"']+\/)?[^/@"']+)(?:@[^/"']*)?/g, "$1$2");
    const file = parse(code, extension);
    const declared = declaredNames(file);
    // A cell with a syntax error never ran.
    if (!declared.size || faultsOf(file) > 0) return;
    const exports = [...declared].map((name) => `${name} as ${exportName(name)}`);
    const imports = this.#imports(code.match(WORD) ?? [], declared);
    this.#modules.set(path, `${imports}${code}\n;export { ${exports.join()} };`);
    for (const name of declared) {
      replaced.push([name, this.#declarers.get(name)]);
      this.#declarers.set(name, path);
    }
  }

  /** What to put before the cell being edited, so that it sees its names and those in `more`. */
  prologue(code: string, more: string[]): string {
    return this.#imports([...(code.match(WORD) ?? []), ...more], declaredNames(parse(code)));
  }

  #imports(names: string[], declared: Set<string>): string {
    const imports = [...new Set(names)]
      .filter((name) => this.#declarers.has(name) && !declared.has(name))
      .map((name) => {
        const module = `.${this.#declarers.get(name)!.slice(this.#folder.length)}`;
        return `import { ${exportName(name)} as ${name} } from "${module}";`;
      });
    return `${imports.join("")}export {};\n`;
  }
}

/** Differs from the name, which the cell may export by itself. */
function exportName(name: string): string {
  return `cell$${name}`;
}

/** `.tsx` if the code has fewer syntax errors when it is read with JSX, and otherwise `.ts`. */
export function extensionOf(code: string): string {
  const isJsx = mayHaveJsx(code) && faultsOf(parse(code, ".tsx")) < faultsOf(parse(code, ".ts"));
  return isJsx ? ".tsx" : ".ts";
}

function faultsOf(file: ts.SourceFile): number {
  return Reflect.get(file, "parseDiagnostics").length;
}

function parse(code: string, extension = extensionOf(code)): ts.SourceFile {
  return ts.createSourceFile(`cell${extension}`, code, {
    languageVersion: ts.ScriptTarget.ESNext,
    setExternalModuleIndicator: (file) => Reflect.set(file, "externalModuleIndicator", true),
  });
}

function declaredNames(file: ts.SourceFile): Set<string> {
  const names = new Set<string>();
  const visit = (node: ts.Node): void => {
    const { name } = node as ts.NamedDeclaration;
    if (name && ts.isIdentifier(name) && name.text) names.add(name.text);
    if (ts.isVariableDeclaration(node) || ts.isBindingElement(node)) {
      if (!ts.isIdentifier(node.name)) node.name.elements.forEach(visit);
    } else if (ts.isVariableStatement(node)) {
      node.declarationList.declarations.forEach(visit);
    } else if (ts.isImportDeclaration(node) || ts.isImportClause(node) || ts.isNamedImports(node)) {
      node.forEachChild(visit);
    }
  };
  file.statements.forEach(visit);
  return names;
}

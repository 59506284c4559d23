import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { configuredOptions } from "../compile/typescript/decorators";
import { CellModules, extensionOf } from "./cells";

/** The cell being edited, as TypeScript sees it. */
export interface Draft {
  service: ts.LanguageService;
  checker: ts.TypeChecker;
  file: ts.SourceFile;
  /** Where the typed code starts in the file. */
  offset: number;
}

const forwardSlashes = (path: string) => path.replaceAll("\\", "/");

/** The aliases of the nearest `tsconfig.json`. */
function pathOptions(folder: string): ts.CompilerOptions {
  const { paths, pathsBasePath, baseUrl } = configuredOptions(ts, folder);
  return { paths, pathsBasePath, baseUrl };
}

/** A TypeScript project made of a notebook's cells and whatever they import. */
export class Project {
  readonly cells: CellModules;
  readonly #folder: string;
  readonly #service: ts.LanguageService;
  #draft = { path: "", text: "", version: 0 };

  constructor(folder: string) {
    this.#folder = forwardSlashes(folder).replace(/\/$/, "");
    this.cells = new CellModules(this.#folder);
    const options: ts.CompilerOptions = {
      target: ts.ScriptTarget.ESNext,
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      customConditions: ["node"],
      lib: ["lib.esnext.d.ts"],
      types: ["node"],
      typeRoots: [dirname(dirname(require.resolve("@types/node/package.json")))],
      allowJs: true,
      jsx: ts.JsxEmit.Preserve,
      ...pathOptions(folder),
      allowImportingTsExtensions: true,
      noEmit: true,
      strict: true,
    };
    const globals = forwardSlashes(join(__dirname, "timemachine.d.ts"));
    const read = (path: string) => this.#virtualText(path) ?? ts.sys.readFile(path);
    this.#service = ts.createLanguageService({
      getCompilationSettings: () => options,
      getCurrentDirectory: () => folder,
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      getScriptFileNames: () => [globals, this.#draft.path],
      getScriptVersion: (path) => this.#versionOf(path),
      getScriptSnapshot: (path) => {
        const text = read(path);
        return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
      },
      readFile: read,
      fileExists: (path) => this.#virtualText(path) !== undefined || ts.sys.fileExists(path),
      directoryExists: ts.sys.directoryExists,
      getDirectories: ts.sys.getDirectories,
      readDirectory: ts.sys.readDirectory,
      realpath: ts.sys.realpath,
      useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
    });
  }

  /** Makes `code` the cell being edited. `names` are brought into scope though it does not use them. */
  edit(code: string, names: string[] = []): Draft {
    const prologue = this.cells.prologue(code, names);
    const version = this.#draft.version + 1;
    // Under a new name, imports that failed are looked for again: they may have been installed since.
    const path = `${this.#folder}/[draft ${this.cells.revision}]${extensionOf(code)}`;
    this.#draft = { path, text: prologue + code, version };
    const program = this.#service.getProgram()!;
    return {
      service: this.#service,
      checker: program.getTypeChecker(),
      file: program.getSourceFile(path)!,
      offset: prologue.length,
    };
  }

  #virtualText(path: string): string | undefined {
    return path === this.#draft.path ? this.#draft.text : this.cells.textOf(path);
  }

  #versionOf(path: string): string {
    if (path === this.#draft.path) return `${this.#draft.version}`;
    if (this.cells.textOf(path) !== undefined) return "";
    const stats = statSync(path, { throwIfNoEntry: false });
    return `${stats?.ctimeMs} ${stats?.size}`;
  }
}

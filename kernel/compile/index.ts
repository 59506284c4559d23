export { ALIASED, aliasOf, withoutAliases } from "./aliases";
export { CELL_GLOBALS } from "./cell-globals";
export { compileCell, type CompiledCell } from "./cell";
export { type Completeness, isComplete } from "./complete";
export { CompileError, type Locate, type Position } from "./error";
export { type Header, HOOKS, readHeader, storedText, typedText } from "./marks";
export { ForeignScript, type Portable } from "./functions/foreign";
export { factoryScript } from "./functions/revive";
export type { Binding } from "./toplevel";

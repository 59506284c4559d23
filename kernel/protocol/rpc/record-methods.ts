/** The comm's methods for layouts, the inside of values, origins and replays. */
import type { RecordMethods } from "../../api";
import { readLayout, type RefScope, resolveRef } from "../../store";
import type { Implementation } from "./json-rpc";
import type { MethodsHost } from "./methods";

export function createRecordMethods(
  host: MethodsHost,
  scope: RefScope,
): Pick<Implementation, keyof RecordMethods> {
  const refuse = (): never => {
    throw new Error("This kernel cannot answer that method yet.");
  };
  return {
    "notebook.layout"({ cells }) {
      host.keeper.setLayout(cells);
      return {};
    },
    "history.layout"({ ref }) {
      host.keeper.flush();
      return { cells: readLayout(scope.reader(), resolveRef(scope, ref)) };
    },
    "history.changes": refuse,
    "history.browse": refuse,
    "history.grid": refuse,
    "history.origin": refuse,
    "history.replay": refuse,
  };
}

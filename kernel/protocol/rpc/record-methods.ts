/** The comm's methods for layouts, the inside of values, origins and replays. */
import type { RecordMethods } from "../../api";
import type { Implementation } from "./json-rpc";

export function createRecordMethods(): Pick<Implementation, keyof RecordMethods> {
  const refuse = (): never => {
    throw new Error("This kernel cannot answer that method yet.");
  };
  return {
    "notebook.layout": refuse,
    "history.layout": refuse,
    "history.changes": refuse,
    "history.browse": refuse,
    "history.grid": refuse,
    "history.origin": refuse,
    "history.replay": refuse,
  };
}

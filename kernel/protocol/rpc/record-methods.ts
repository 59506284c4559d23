/** The comm's methods for layouts, the inside of values, origins and replays. */
import type { BrowseParams, RecordMethods, Ref } from "../../api";
import { originOf } from "../../origins";
import type { Where } from "../../snapshot/inspect";
import {
  findRestorable,
  readLayout,
  type RefScope,
  resolveRef,
  type Restorable,
  toCheckpoint,
} from "../../store";
import { Inspections } from "../inspection/inspections";
import type { Implementation } from "./json-rpc";
import type { MethodsHost } from "./methods";

export function createRecordMethods(
  host: MethodsHost,
  scope: RefScope,
): Pick<Implementation, keyof RecordMethods> {
  const refuse = (): never => {
    throw new Error("This kernel cannot answer that method yet.");
  };
  const inspections = new Inspections();

  /** With no ref, the head, if there is one. */
  function find(ref: Ref | undefined): Restorable | undefined {
    const found = ref ?? host.storage.head();
    return found === null ? undefined : findRestorable(scope, found);
  }

  function whereOf({ ref, ...place }: BrowseParams): Where {
    return { ...place, state: findRestorable(scope, ref).state, label: ref };
  }

  return {
    "notebook.layout"({ cells }) {
      host.keeper.setLayout(cells);
      return {};
    },
    "history.layout"({ ref }) {
      host.keeper.flush();
      return { cells: readLayout(scope.reader(), resolveRef(scope, ref)) };
    },
    "history.changes"(params) {
      const [from, to] = [params.from, params.to].map((ref) => find(ref)?.state ?? null);
      return inspections.ask(host.storage.directory, "changes", { ...params, from, to });
    },
    "history.browse": (params) =>
      inspections.ask(host.storage.directory, "browse", whereOf(params)),
    "history.grid": (params) => inspections.ask(host.storage.directory, "grid", whereOf(params)),
    "history.origin": ({ name, ref }) => ({
      checkpoints: originOf(host.storage.history, name, find(ref)).map(toCheckpoint),
    }),
    "history.replay": refuse,
  };
}

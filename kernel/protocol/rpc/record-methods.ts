/** The comm's methods for layouts, the inside of values, origins and replays. */
import type { BrowseParams, RecordMethods, Ref, Replayed } from "../../api";
import { originOf, planReplay } from "../../origins";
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

/** `inRuntime` runs work that needs a live runtime, and replaces one that dies in it. */
export function createRecordMethods(
  host: MethodsHost,
  scope: RefScope,
  inRuntime: <T>(work: () => Promise<T>) => Promise<T>,
): Pick<Implementation, keyof RecordMethods> {
  const inspections = new Inspections();

  /** With no ref, the head, if there is one. */
  function find(ref: Ref | undefined): Restorable | undefined {
    const found = ref ?? host.storage.head();
    return found === null ? undefined : findRestorable(scope, found);
  }

  function whereOf({ ref, ...place }: BrowseParams): Where {
    return { ...place, state: findRestorable(scope, ref).state, label: ref };
  }

  function plan(names: string[]): Replayed {
    const { history, run } = host.storage;
    const head = host.storage.head() ?? "";
    const { steps, warning } = planReplay(
      history,
      run,
      names.map((name) => [name, head]),
    );
    return { cells: steps.map(({ checkpoint }) => toCheckpoint(checkpoint)), differs: [], warning };
  }

  /** What the cells print belongs under no cell, so the request is a silent one. */
  async function replay(names: string[]): Promise<Replayed> {
    const { id, cell } = host.outputs.open({}, host.outputs.latest.cell, true);
    const { replayed, error } = await host.supervisor.request("execute", {
      ...{ cause: { id, cell }, code: "", numbered: false, silent: true, replay: names },
      ...{ expressions: {}, cellId: null, request: "" },
    });
    if (!replayed) throw new Error(error?.evalue);
    return replayed;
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
    "history.replay": ({ names, dryRun }) =>
      dryRun ? plan(names) : inRuntime(() => replay(names)),
  };
}

/** The methods of the comm API. Those that change no variable never wait for the runtime. */
import { PROTOCOL_VERSION, type MimeBundle, type Ref } from "../../api";
import { ProcessEnded } from "../../channel/child";
import { diffStates, listVariables } from "../../snapshot/catalog";
import { endsToOffer } from "../../snapshot/run-ends";
import {
  findRestorable,
  idsMeantBy,
  readOutputs,
  resolveRef,
  toCheckpoint,
  type Hash,
  type RefScope,
  type StoredCheckpoint,
} from "../../store";
import type { Registry } from "../../jobs";
import type { Cells } from "../execution/cells";
import type { Outputs } from "../execution/outputs";
import type { Supervisor } from "../execution/supervisor";
import type { Keeper } from "../keeping/keeper";
import type { LiveSettings } from "../settings";
import type { Storage } from "../storage/storage";
import { createJobMethods } from "./job-methods";
import type { Implementation } from "./json-rpc";
import { createRecordMethods } from "./record-methods";

/** The parts that the methods read and drive. */
export interface MethodsHost {
  readonly storage: Storage;
  readonly keeper: Keeper;
  readonly outputs: Pick<Outputs, "open" | "latest">;
  readonly settings: LiveSettings;
  readonly supervisor: Supervisor;
  readonly jobs: Registry;
  readonly cells: Pick<Cells, "whyUnsaved" | "whyMissing">;
  historyChanged(): void;
}

/** Every method of the comm API. */
export function createMethods(host: MethodsHost): Implementation {
  const scope: RefScope = {
    reader: () => host.storage.history,
    get run() {
      return host.storage.run;
    },
    whyUnsaved: (cell) => host.cells.whyUnsaved(cell),
    whyMissing: (cell) => host.cells.whyMissing(cell),
  };
  const find = (ref: Ref): StoredCheckpoint => resolveRef(scope, ref);
  const stateOf = (ref: Ref): Hash => findRestorable(scope, ref).state;

  function text(hash: Hash | null): string | null {
    return hash === null ? null : host.storage.history.read(hash).toString();
  }

  async function inRuntime<T>(work: () => Promise<T>): Promise<T> {
    await host.supervisor.revive();
    try {
      return await work();
    } catch (cause) {
      if (!(cause instanceof ProcessEnded) || host.supervisor.stopping) throw cause;
      throw new Error(await host.supervisor.replace(), { cause });
    }
  }

  return {
    ...createRecordMethods(host, scope, inRuntime),
    "notebook.attach"({ path, defaults }) {
      const { settings, storage } = host;
      if (defaults) settings.offerDefaults(defaults);
      if (path !== undefined) storage.attach(path);
      return { protocol: PROTOCOL_VERSION, run: storage.run, head: storage.head() };
    },
    "history.list"({ limit, before, query }) {
      const { history, run } = host.storage;
      const options = { limit, query, before: before === undefined ? undefined : find(before).id };
      return { checkpoints: history.list(options).map(toCheckpoint), head: history.head(run) };
    },
    "history.show"({ ref }) {
      host.keeper.flush();
      const found = find(ref);
      const display = JSON.parse(text(found.display) ?? "null") as MimeBundle | null;
      const outputs = readOutputs(host.storage.history, found);
      return { checkpoint: toCheckpoint(found), display, log: text(found.log), outputs };
    },
    "history.variables": ({ ref }) => ({
      variables: listVariables(
        host.storage.history,
        stateOf(ref),
        find(ref).run === host.storage.run,
      ),
    }),
    "history.diff": ({ from, to }) => diffStates(host.storage.history, stateOf(from), stateOf(to)),
    "history.rewind": ({ ref, ...options }) =>
      inRuntime(() => host.supervisor.request("rewind", { ref, options })),
    "history.undo": () => inRuntime(() => host.supervisor.request("undo", null)),
    "history.resume": ({ ref }) => inRuntime(() => host.supervisor.request("resume", { ref })),
    "history.runs": ({ limit = Infinity }) => ({
      runs: endsToOffer(host.storage.history, host.storage.run)
        .take(limit)
        .map(({ checkpoint: { id, run, time }, ...names }) => ({
          checkpoint: id,
          run,
          time,
          ...names,
        }))
        .toArray(),
    }),
    "history.label"({ ref, name = null }) {
      host.storage.history.label(find(ref).id, name);
      host.historyChanged();
      return {};
    },
    "history.clear"({ refs }) {
      const { history } = host.storage;
      history.clear(refs?.flatMap((ref) => idsMeantBy(ref, find(ref), history)));
      host.historyChanged();
      return {};
    },
    "history.related": ({ cells }) => ({ histories: host.storage.related(cells) }),
    "history.adopt": ({ from, run }) => ({ added: host.storage.adopt(from, run ?? undefined) }),
    "store.compress": () => host.storage.compress().then(() => ({})),
    "store.stats": () => host.storage.history.stats(),
    ...createJobMethods(() => host.jobs),
    "settings.get": () => host.settings.values,
    "settings.set"(change) {
      host.settings.change(change);
      return host.settings.values;
    },
  };
}

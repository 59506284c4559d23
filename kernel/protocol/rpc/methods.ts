/** The methods of the comm API. Those that change no variable never wait for the runtime. */
import { PROTOCOL_VERSION, type MimeBundle, type Ref, type Rewound } from "../../api";
import { ProcessEnded } from "../../channel/child";
import { diffStates, listVariables } from "../../snapshot/catalog";
import { idsMeantBy, notSaved, toCheckpoint, type Hash, type StoredCheckpoint } from "../../store";
import type { Kernel } from "../kernel";
import type { Implementation } from "./json-rpc";

export function createMethods(kernel: Kernel): Implementation {
  function find(ref: Ref): StoredCheckpoint {
    const { history, run } = kernel.storage;
    const reason = typeof ref === "number" ? kernel.cells.whyUnsaved(ref) : undefined;
    const found = reason ? undefined : history.find(ref, run);
    if (!found) throw notSaved(ref, reason);
    return found;
  }

  function stateOf(ref: Ref): Hash {
    const { state } = find(ref);
    if (state === null)
      throw notSaved(ref, "Its process ended before it could store its variables.");
    return state;
  }

  function text(hash: Hash | null): string | null {
    return hash === null ? null : kernel.storage.history.read(hash).toString();
  }

  async function inRuntime(work: () => Promise<Rewound>): Promise<Rewound> {
    await kernel.supervisor.revive();
    try {
      return await work();
    } catch (cause) {
      if (!(cause instanceof ProcessEnded) || kernel.supervisor.stopping) throw cause;
      throw new Error(await kernel.supervisor.replace(), { cause });
    }
  }

  function logOfEarlierJob(cell: number): string | null {
    const jobs = kernel.storage.history.list().filter((row) => row.job && row.cell === cell);
    return jobs.length > 0 ? (text(jobs[jobs.length - 1].log) ?? "") : null;
  }

  return {
    "notebook.attach"({ path, defaults }) {
      const { settings, storage } = kernel;
      if (defaults) settings.offerDefaults(defaults);
      if (path !== undefined) storage.attach(path);
      return { protocol: PROTOCOL_VERSION, run: storage.run, head: storage.head() };
    },
    "history.list"({ limit, before, query }) {
      const { history, run } = kernel.storage;
      const options = { limit, query, before: before === undefined ? undefined : find(before).id };
      return { checkpoints: history.list(options).map(toCheckpoint), head: history.head(run) };
    },
    "history.show"({ ref }) {
      const found = find(ref);
      const display = JSON.parse(text(found.display) ?? "null") as MimeBundle | null;
      return { checkpoint: toCheckpoint(found), display, log: text(found.log) };
    },
    "history.variables": ({ ref }) => ({
      variables: listVariables(
        kernel.storage.history,
        stateOf(ref),
        find(ref).run === kernel.storage.run,
      ),
    }),
    "history.diff": ({ from, to }) =>
      diffStates(kernel.storage.history, stateOf(from), stateOf(to)),
    "history.rewind": ({ ref, ...options }) =>
      inRuntime(() => kernel.supervisor.request("rewind", { ref, options })),
    "history.undo": () => inRuntime(() => kernel.supervisor.request("undo", null)),
    "history.resume": () => inRuntime(() => kernel.supervisor.request("resume", null)),
    "history.label"({ ref, name = null }) {
      kernel.storage.history.label(find(ref).id, name);
      kernel.historyChanged();
      return {};
    },
    "history.clear"({ refs }) {
      const { history } = kernel.storage;
      history.clear(refs?.flatMap((ref) => idsMeantBy(ref, find(ref), history)));
      kernel.historyChanged();
      return {};
    },
    "store.stats": () => kernel.storage.history.stats(),
    "jobs.list": () => ({ jobs: kernel.jobs.rows() }),
    "jobs.log"({ cell }) {
      const earlier = kernel.jobs.has(cell) ? null : logOfEarlierJob(cell);
      return { log: earlier ?? kernel.jobs.log(cell) };
    },
    "jobs.cancel"({ cell }) {
      kernel.jobs.cancel(cell);
      return {};
    },
    "settings.get": () => kernel.settings.values,
    "settings.set"(change) {
      kernel.settings.change(change);
      return kernel.settings.values;
    },
  };
}

/** What V8's inspector knows and JavaScript does not say: internal slots, scopes, private fields. Each question takes some 50 µs or more. */
import type { Debugger, Runtime, Session } from "node:inspector";
import { runInThisContext } from "node:vm";
import { natives } from "./natives";

const GROUP = "timemachine";

/** The global name of `inspector.tray`. */
export const TRAY = "__tmTray";

/** The sessions with this thread's inspector, which open at their first use. */
class Inspector {
  /** How many variables of large scopes have been read since `stopDebugging`. */
  variablesRead = 0;
  #tray: { values: unknown[] } | undefined;
  #shared: Session | undefined;
  #debugging: Session | undefined;
  readonly #urls = new Map<number, string>();

  /** Carries values to and from the code that the inspector evaluates. */
  get tray(): { values: unknown[] } {
    return (this.#tray ??= runInThisContext(`const ${TRAY} = { values: [] }; ${TRAY}`));
  }

  connect(): Session {
    const session = new (process.getBuiltinModule("node:inspector").Session)();
    session.connect();
    return session;
  }

  /** A session on the same thread answers before `post` returns. */
  post<T>(method: string, params?: object, session = (this.#shared ??= this.connect())): T {
    let outcome: [Error | null, unknown] = [new Error(`${method} did not answer.`), undefined];
    session.post(method, params, (error, result) => (outcome = [error, result]));
    if (outcome[0]) throw outcome[0];
    return outcome[1] as T;
  }

  /** The id by which a session knows an object. */
  remote(object: object, session?: Session): string {
    this.tray.values = [object];
    const params = { expression: `${TRAY}.values.pop()`, objectGroup: GROUP };
    return this.post<Runtime.EvaluateReturnType>("Runtime.evaluate", params, session).result
      .objectId!;
  }

  /** A session with the debugger on. That is slow to start, so it stays on until `stopDebugging`. */
  debugging(): Session {
    if (this.#debugging) return this.#debugging;
    const session = (this.#debugging = this.connect());
    session.on("Debugger.paused", () => session.post("Debugger.resume"));
    session.on(
      "Debugger.scriptParsed",
      ({ params }: { params: Debugger.ScriptParsedEventDataType }) => {
        if (params.url) this.#urls.set(Number(params.scriptId), params.url);
      },
    );
    this.post("Debugger.enable", {}, session);
    return session;
  }

  /** Call it before any other code runs, which the debugger would slow and stop at `debugger` statements. */
  stopDebugging(): void {
    this.#debugging?.disconnect();
    this.#debugging = undefined;
    this.variablesRead = 0;
  }

  /** Empty for the code of an `eval`. */
  urlOf(script: number): string {
    if (!this.#urls.has(script)) this.debugging();
    if (!this.#urls.has(script)) this.#urls.set(script, "");
    return this.#urls.get(script)!;
  }
}

/** One for the process, as the thread has one inspector. */
export const inspector = new Inspector();

interface Look {
  result: Runtime.PropertyDescriptor[];
  internalProperties?: Runtime.InternalPropertyDescriptor[];
  privateProperties?: { name: string; value?: Runtime.RemoteObject }[];
}

/** `use` can turn what the inspector reports back into values. */
function look<T>(
  object: object,
  use: (found: Look, fetch: (remote: Runtime.RemoteObject[]) => unknown[]) => T,
): T {
  const { tray } = inspector;
  try {
    const objectId = inspector.remote(object);
    const found = inspector.post<Look>("Runtime.getProperties", {
      objectId,
      ownProperties: true,
      nonIndexedPropertiesOnly: true,
    });
    return use(found, (remote) => {
      if (remote.every((item) => !item.objectId && !item.unserializableValue))
        return remote.map(({ value }) => value);
      inspector.post("Runtime.callFunctionOn", {
        objectId,
        functionDeclaration: `(...values) => { ${TRAY}.values = values }`,
        arguments: remote.map(({ objectId, unserializableValue, value }) =>
          objectId ? { objectId } : { unserializableValue, value },
        ),
      });
      return tray.values;
    });
  } finally {
    tray.values = [];
    inspector.post("Runtime.releaseObjectGroup", { objectGroup: GROUP });
  }
}

/** Internal slots by the inspector's names, such as `Target`. A slot that is not there is undefined. */
export function internalSlots(object: object, ...names: string[]): unknown[] {
  return look(object, ({ internalProperties = [] }, fetch) =>
    fetch(
      names.map(
        (name) =>
          internalProperties.find((slot) => slot.name === `[[${name}]]`)?.value ?? {
            type: "undefined",
          },
      ),
    ),
  );
}

/** The variables of each scope around a function, innermost first, without the global ones. */
export function scopesOf(fn: object): Record<string, unknown>[] {
  const [list = []] = internalSlots(fn, "Scopes") as ArrayLike<{
    description: string;
    object: Record<string, unknown>;
  }>[];
  return Array.from(list)
    .filter(({ description }) => description !== "Global" && description !== "Script")
    .map(({ object }) => object);
}

/** The string keys that are no indices, without listing the indices first. */
export function namedKeys(object: object): string[] {
  return look(object, ({ result }) =>
    result.filter(({ symbol }) => !symbol).map(({ name }) => name),
  );
}

export function readPrivateFields(object: object): [name: string, value: unknown][] {
  return look(object, ({ privateProperties = [] }, fetch) => {
    const fields = privateProperties.filter(({ value }) => value);
    return fetch(fields.map(({ value }) => value!)).map((value, at) => [fields[at].name, value]);
  });
}

export function writePrivateFields(object: object, fields: [name: string, value: unknown][]): void {
  const writes = fields.map(([name], at) => {
    if (!/^#[\p{ID_Continue}$]+$/u.test(name)) throw new Error(`${name} is not a private name`);
    return `${TRAY}.values[0].${name}=${TRAY}.values[${at + 1}];`;
  });
  // Only the REPL mode may name private fields, and it answers through a promise. If that is
  // collected first, V8 calls back where no JavaScript may run and aborts, so the session ends here.
  const { tray } = inspector;
  const session = inspector.connect();
  tray.values = [object, ...fields.map(([, value]) => value)];
  session.post("Runtime.evaluate", {
    expression: `${writes.join("")}${TRAY}.values=[];0`,
    replMode: true,
  });
  session.disconnect();
  const failed = tray.values.length > 0;
  tray.values = [];
  if (failed) throw new Error("its private fields cannot be written");
}

/** The URL of the script that defines a function: empty for `eval`, undefined for native code. */
export function scriptOf(fn: object): string | undefined {
  const script = natives().scriptIdOf(fn);
  return script < 0 ? undefined : inspector.urlOf(script);
}

/** What V8's inspector knows and JavaScript does not say: internal slots, scopes, private fields. Each question takes some 50 µs or more. */
import type { Debugger, Runtime, Session } from "node:inspector";
import { runInThisContext } from "node:vm";

const GROUP = "timemachine";
const TRAY = "__tmTray";
let tray: { values: unknown[] } | undefined;
let shared: Session | undefined;
const scripts = new Map<string, string>();

function connect(): Session {
  const inspector = require("node:inspector") as typeof import("node:inspector");
  tray ??= runInThisContext(`const ${TRAY} = { values: [] }; ${TRAY}`) as { values: unknown[] };
  const session = new inspector.Session();
  session.connect();
  return session;
}

/** A session on the same thread answers before `post` returns. */
function post<T>(method: string, params?: object, session = (shared ??= connect())): T {
  let outcome: [Error | null, unknown] = [new Error(`${method} did not answer.`), undefined];
  session.post(method, params, (error, result) => (outcome = [error, result]));
  if (outcome[0]) throw outcome[0];
  return outcome[1] as T;
}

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
  shared ??= connect();
  tray!.values = [object];
  try {
    const expression = `${TRAY}.values[0]`;
    const { objectId } = post<Runtime.EvaluateReturnType>("Runtime.evaluate", {
      expression,
      objectGroup: GROUP,
    }).result;
    const found = post<Look>("Runtime.getProperties", {
      objectId,
      ownProperties: true,
      nonIndexedPropertiesOnly: true,
    });
    return use(found, (remote) => {
      if (remote.every((item) => !item.objectId && !item.unserializableValue))
        return remote.map(({ value }) => value);
      post("Runtime.callFunctionOn", {
        objectId,
        functionDeclaration: `(...values) => { ${TRAY}.values = values }`,
        arguments: remote.map(({ objectId, unserializableValue, value }) =>
          objectId ? { objectId } : { unserializableValue, value },
        ),
      });
      return tray!.values;
    });
  } finally {
    tray!.values = [];
    post("Runtime.releaseObjectGroup", { objectGroup: GROUP });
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

function localScopes(fn: object): { description: string; object: Record<string, unknown> }[] {
  const [list = []] = internalSlots(fn, "Scopes") as ArrayLike<{
    description: string;
    object: Record<string, unknown>;
  }>[];
  return Array.from(list).filter(
    ({ description }) => description !== "Global" && description !== "Script",
  );
}

/** The variables of each scope around a function, innermost first, without the global ones. */
export function scopesOf(fn: object): Record<string, unknown>[] {
  return localScopes(fn).map(({ object }) => object);
}

export function isNestedInModule(fn: object): boolean {
  return localScopes(fn).findIndex(({ description }) => description.startsWith("Module")) > 0;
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
  const session = connect();
  tray!.values = [object, ...fields.map(([, value]) => value)];
  session.post("Runtime.evaluate", {
    expression: `${writes.join("")}${TRAY}.values=[];0`,
    replMode: true,
  });
  session.disconnect();
  const failed = tray!.values.length > 0;
  tray!.values = [];
  if (failed) throw new Error("its private fields cannot be written");
}

/** The URL of the script that defines a function: empty for `eval`, undefined for native code. */
export function scriptOf(fn: object): string | undefined {
  const location = look(
    fn,
    ({ internalProperties = [] }) =>
      internalProperties.find(({ name }) => name === "[[FunctionLocation]]")?.value?.value as
        Debugger.Location | undefined,
  );
  if (!location) return undefined;
  if (!scripts.has(location.scriptId)) {
    const note = ({ params }: { params: Debugger.ScriptParsedEventDataType }): void =>
      void scripts.set(params.scriptId, params.url);
    scripts.set(location.scriptId, "");
    // Enabling the debugger reports every script. Left on, it would stop at `debugger` statements.
    shared!.on("Debugger.scriptParsed", note);
    post("Debugger.enable");
    post("Debugger.disable");
    shared!.off("Debugger.scriptParsed", note);
  }
  return scripts.get(location.scriptId);
}

let debugging: { session: Session; watched: Set<object> } | undefined;

/**
 * The `this` of the call to a base class that `construct` makes, even if its constructor throws. A
 * breakpoint's condition takes it. The debugger is slow to start, so it stays on until `stopDebugging`.
 */
export function receiverOf(type: object, construct: () => void): object | undefined {
  if (!debugging) {
    const session = connect();
    session.on("Debugger.paused", () => session.post("Debugger.resume"));
    post("Debugger.enable", {}, session);
    debugging = { session, watched: new Set() };
  }
  const { session, watched } = debugging;
  if (!watched.has(type)) {
    watched.add(type);
    tray!.values = [type];
    const { objectId } = post<Runtime.EvaluateReturnType>(
      "Runtime.evaluate",
      { expression: `${TRAY}.values[0]` },
      session,
    ).result;
    post(
      "Debugger.setBreakpointOnFunctionCall",
      { objectId, condition: `!${TRAY}.values.push(this)` },
      session,
    );
  }
  tray!.values = [];
  construct();
  return tray!.values.splice(0)[0] as object | undefined;
}

export function stopDebugging(): void {
  debugging?.session.disconnect();
  debugging = undefined;
}

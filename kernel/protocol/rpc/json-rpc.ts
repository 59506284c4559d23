/** JSON-RPC 2.0, one message at a time. */
import type { Method, Methods } from "../../api";
import { isDictionary, messageOf } from "../../api/values";
import type { Json } from "../../channel/messages";
import { PARAMS, problemWith } from "./params";

const MAX_REQUEST_BYTES = 4 * 2 ** 20;

const INVALID_REQUEST = -32600;
const METHOD_NOT_FOUND = -32601;
const INVALID_PARAMS = -32602;
/** The request was understood, and could not be carried out. */
const FAILED = -32000;

const CHANGE_VARIABLES = new Set<unknown>([
  "history.rewind",
  "history.undo",
  "history.resume",
  "history.replay",
]);

/** A function for each method of the comm API. Its params have been checked. */
export type Implementation = {
  [M in Method]: (
    params: Methods[M]["params"],
  ) => Methods[M]["result"] | Promise<Methods[M]["result"]>;
};

interface Refusal {
  code: number;
  message: string;
}

function isId(id: unknown): boolean {
  return typeof id === "string" || typeof id === "number" || id === null;
}

function isTooLarge(data: Json): boolean {
  try {
    return Buffer.byteLength(JSON.stringify(data)) > MAX_REQUEST_BYTES;
  } catch {
    // It is nested too deeply to measure.
    return true;
  }
}

function refusalOf(data: unknown): Refusal | undefined {
  if (!isDictionary(data) || data.jsonrpc !== "2.0" || typeof data.method !== "string") {
    return { code: INVALID_REQUEST, message: "The data must be one JSON-RPC 2.0 request." };
  }
  if ("id" in data && !isId(data.id)) {
    return { code: INVALID_REQUEST, message: "An id must be text or a number." };
  }
  if (isTooLarge(data)) {
    const message = `The request is over the limit of ${MAX_REQUEST_BYTES / 2 ** 20} MiB.`;
    return { code: INVALID_REQUEST, message };
  }
  if (!Object.hasOwn(PARAMS, data.method)) {
    return { code: METHOD_NOT_FOUND, message: `There is no method ${data.method.slice(0, 100)}.` };
  }
  const problem = problemWith(PARAMS[data.method as Method], data.params ?? {});
  return problem ? { code: INVALID_PARAMS, message: `${data.method}: ${problem}.` } : undefined;
}

/** Whether this is a valid request that must wait until no cell is running. */
export function needsQueue(data: unknown): boolean {
  return (
    isDictionary(data) &&
    CHANGE_VARIABLES.has(data.method) &&
    !refusalOf(data) &&
    (data.params as Json | undefined)?.dryRun !== true
  );
}

/** Returns the response, or undefined for a notification, which gets none. */
export async function answer(methods: Implementation, data: unknown): Promise<Json | undefined> {
  const request = isDictionary(data) ? data : {};
  const refusal = refusalOf(data);
  const outcome = refusal ? { error: refusal } : await carryOut(methods, request);
  if (!("id" in request) && refusal?.code !== INVALID_REQUEST) return undefined;
  return { jsonrpc: "2.0", id: isId(request.id) ? request.id : null, ...outcome };
}

async function carryOut(methods: Implementation, request: Json): Promise<Json> {
  // Many languages write an argument that was left out as null.
  const given = Object.entries(request.params ?? {}).filter(([, value]) => value !== null);
  try {
    return { result: await methods[request.method as Method](Object.fromEntries(given) as never) };
  } catch (error) {
    return { error: { code: FAILED, message: messageOf(error) } };
  }
}

/** Requests for help with code. The protocol counts code points, and the runtime UTF-16 units. */
import type { Json } from "../../channel/messages";
import { codeOf } from "./cells";
import type { Supervisor } from "./supervisor";
import type { Message } from "../transport/wire";

function codeAndCursor(request: Message): { code: string; cursor: number } {
  const code = codeOf(request);
  const position = request.content.cursor_pos;
  if (typeof position !== "number") return { code, cursor: code.length };
  return { code, cursor: [...code].slice(0, Math.max(position, 0)).join("").length };
}

/** The content of a `complete_reply`. */
export async function complete(supervisor: Supervisor, request: Message): Promise<Json> {
  const { code, cursor } = codeAndCursor(request);
  const reply = await supervisor.request("complete", { code, cursor });
  const toPoints = (offset: unknown): number => [...code.slice(0, offset as number)].length;
  const range = { start: toPoints(reply.cursor_start), end: toPoints(reply.cursor_end) };
  const metadata = { ...(reply.metadata as Json) };
  const types = metadata._jupyter_types_experimental as Json[] | undefined;
  if (types) metadata._jupyter_types_experimental = types.map((type) => ({ ...type, ...range }));
  return { status: "ok", ...reply, cursor_start: range.start, cursor_end: range.end, metadata };
}

/** The content of an `inspect_reply`. */
export async function inspect(supervisor: Supervisor, request: Message): Promise<Json> {
  const detail = request.content.detail_level ? 1 : 0;
  const reply = await supervisor.request("inspect", { ...codeAndCursor(request), detail });
  return { status: "ok", metadata: {}, ...reply };
}

/** The content of an `is_complete_reply`, which is "unknown" if the runtime cannot answer. */
export function isComplete(supervisor: Supervisor, request: Message): Promise<Json> {
  return supervisor.request("isComplete", { code: codeOf(request) }).catch(() => ({
    status: "unknown",
  }));
}

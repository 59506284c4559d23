import type { MimeBundle } from "../../api";
import type { Host } from "../host";
import { MAGICS, parseSpecial } from "../magics";
import { Branch, type Past } from "./branch";
import { completeReply, liveCandidates, matching } from "./complete";
import { findCompleting, findSubject } from "./context";
import { helpBundle } from "./help";
import { resolvePath } from "./live";
import { LanguageClient } from "./service";

/** Milliseconds to wait for types, which take a while to load. Cells run meanwhile. */
const PATIENCE = { withLiveMatches: 400, withNoMatches: 8000, forHelp: 15_000 };

/** Completion and help. Offsets count UTF-16 units. */
export function createEditing(host: Host, past: Past) {
  const { machine } = host;
  const client = new LanguageClient(host, new Branch(past));

  async function complete(cell: string, cursor: number) {
    const magic = /^\s*(%+\w*)$/.exec(cell.slice(0, cursor))?.[1];
    if (magic) {
      const all = Object.keys(MAGICS).map((text) => ({ text, type: "magic" }));
      return completeReply(matching(all, magic), cursor - magic.length, cursor);
    }
    const code = typeScriptOf(cell);
    const at = findCompleting(code, cursor);
    if (!at) return completeReply([], cursor, cursor);

    const typed = code.slice(at.start, cursor);
    const live = liveCandidates(at, typed, machine);
    const patience = live.some(({ text }) => text.startsWith(typed))
      ? PATIENCE.withLiveMatches
      : PATIENCE.withNoMatches;
    const answer = await client.ask({ kind: "complete", code, start: at.start, cursor }, patience);
    // A rewind may have taken away what an earlier cell declared.
    const known = (answer?.candidates ?? []).filter((c) => !c.variable || machine.peek(c.text));
    const preferTypes = answer?.preferTypes || (at.kind === "string" && !at.owner);
    const ordered = preferTypes && known.length ? known : [...live, ...known];
    return completeReply(matching(ordered, typed), at.start, cursor);
  }

  async function describe(cell: string, cursor: number, withSource: boolean) {
    const magic = /^\s*(%+\w+)/.exec(cell);
    if (magic && cursor <= magic[0].length && magic[1] in MAGICS) {
      return { "text/plain": `${magic[1]}\n\n${MAGICS[magic[1]]}` };
    }
    const code = typeScriptOf(cell);
    const subject = findSubject(code, cursor);
    if (!subject) return undefined;
    const { at, call, path } = subject;
    const typed = await client.ask({ kind: "describe", code, at, call }, PATIENCE.forHelp);
    const live = path && "name" in path.root && !typed?.shadowed && resolvePath(path, machine);
    const name = path?.keys.at(-1) ?? (path && "name" in path.root ? path.root.name : "");
    return helpBundle(name, typed, live || undefined, withSource);
  }

  return {
    complete,

    async inspect(code: string, cursor: number, detail: number) {
      const data = await describe(code, cursor, detail > 0);
      return { status: "ok" as const, found: data !== undefined, data: data ?? {}, metadata: {} };
    },

    /** Help on an expression. A `?` before it asks for the source too. */
    help(code: string): Promise<MimeBundle | undefined> {
      const expression = code.replace(/^\?/, "");
      return describe(expression, expression.length, expression !== code);
    },
  };
}

/** Blanks out what is not TypeScript, and keeps every position. */
function typeScriptOf(cell: string): string {
  const unasked = cell.replace(/^\s*\?+/, (marks) => " ".repeat(marks.length));
  return parseSpecial(unasked)?.code ?? unasked;
}

import { stripVTControlCharacters } from "node:util";
import type { MimeBundle } from "../../api";
import { escapeHtml } from "../../api/html";
import type { Json } from "../../channel/messages";

/** Of a job that shows more pieces than this, the last are kept. */
const MAX_PIECES = 1000;

interface Piece {
  /** What was printed, or else a display's HTML. */
  printed?: string;
  html?: string;
  displayId?: unknown;
}

const preformatted = (text: string): string =>
  `<pre>${escapeHtml(stripVTControlCharacters(text))}</pre>`;

function htmlOf(data: MimeBundle): string {
  const markup = data["text/html"] ?? data["image/svg+xml"];
  if (typeof markup === "string") return `<div>${markup}</div>`;
  const image = Object.keys(data).find((type) => type.startsWith("image/"));
  if (image) return `<img src="${escapeHtml(`data:${image};base64,${String(data[image])}`)}">`;
  return preformatted(String(data["text/plain"] ?? ""));
}

/** A job's output, gathered into one display. */
export class MissedOutput {
  /** Whether something has come since the last `appendTo`. */
  isNew = false;
  #pieces: Piece[] = [];
  /** The result or the error, as plain text. */
  #ending: string | undefined;

  print(text: string): void {
    const last = this.#pieces.at(-1);
    if (last?.printed === undefined) this.#pieces.push({ printed: text });
    else last.printed += text;
    this.isNew = true;
  }

  show(type: string, content: Json): void {
    const data = content.data as MimeBundle;
    const displayId = (content.transient as Json | undefined)?.display_id;
    if (type === "clear_output") {
      this.#pieces = [];
    } else if (type === "update_display_data") {
      for (const piece of this.#pieces)
        if (piece.displayId === displayId) piece.html = htmlOf(data);
    } else if (type === "error") {
      this.#ending = stripVTControlCharacters((content.traceback as string[]).join("\n"));
      this.#pieces.push({ html: preformatted(this.#ending) });
    } else {
      if (type === "execute_result") this.#ending = String(data["text/plain"]);
      this.#pieces.push({ html: htmlOf(data), displayId });
    }
    this.#pieces = this.#pieces.slice(-MAX_PIECES);
    this.isNew = true;
  }

  /** A card with all the output below it in its HTML, and with the result or the error in its plain text. */
  appendTo(card: MimeBundle): MimeBundle {
    this.isNew = false;
    if (this.#pieces.length === 0) return card;
    const pieces = this.#pieces.map(({ printed, html }) => html ?? preformatted(printed!));
    return {
      "text/plain": [card["text/plain"], this.#ending ?? []].flat().join("\n"),
      "text/html": [card["text/html"], ...pieces].join(""),
    };
  }
}

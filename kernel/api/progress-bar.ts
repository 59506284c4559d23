import type { MimeBundle } from ".";
import { escapeHtml } from "./html";

const WIDTH = 20;

/** A progress bar with a caption, as text and as HTML. */
export function progressBundle(fraction: number, text: string): MimeBundle {
  const done = Math.min(1, Math.max(0, fraction || 0));
  const caption = `${Math.floor(done * 100 + 1e-9)}% ${text}`.trimEnd();
  const bar = "#".repeat(Math.floor(done * WIDTH)).padEnd(WIDTH, ".");
  return {
    "text/plain": `[${bar}] ${caption}`,
    "text/html": `<label><progress max="1" value="${done}" style="vertical-align:middle"></progress> ${escapeHtml(caption)}</label>`,
  };
}

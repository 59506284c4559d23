const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

/** Safe between tags and inside a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** XML has no way to write a control character. */
export function escapeXml(text: unknown): string {
  return escapeHtml(String(text)).replace(/(?![\t\n\r])\p{Cc}/gu, "\uFFFD");
}

const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

/** Escapes text so that it is safe between tags and inside a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** Like `escapeHtml`, but control characters, which XML cannot hold, become U+FFFD. */
export function escapeXml(text: unknown): string {
  return escapeHtml(String(text)).replace(/(?![\t\n\r])\p{Cc}/gu, "\uFFFD");
}

/**
 * An `<img>` tag that shows a standalone SVG. Jupyter shows it even where output is untrusted, since
 * an image runs no script and fetches nothing.
 */
export function svgImage(svg: string, alt: string, style: string): string {
  // Only what would end the address or the attribute is escaped, so the picture hardly grows.
  const data = svg.replace(/[%#&'\t\n\r]/g, (c) => (c === "'" ? "%27" : encodeURIComponent(c)));
  const attributes = `alt="${escapeHtml(alt)}" style="${escapeHtml(style)}"`;
  return `<img ${attributes} src='data:image/svg+xml,${data}'>`;
}

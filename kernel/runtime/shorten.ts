/** Cuts text to `length` units and marks the cut. It leaves no half of a surrogate pair. */
export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;
}

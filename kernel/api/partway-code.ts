const HEADING = "// Part-way through cell ";

/** The `code` of a checkpoint that was saved part-way through a cell. The kernel process knows one by it. */
export function partwayCode(cell: number, code: string): string {
  return `${HEADING}${cell}\n${code}`;
}

/** Whether this is the `code` of such a checkpoint. */
export function isPartwayCode(code: string): boolean {
  return code.startsWith(HEADING);
}

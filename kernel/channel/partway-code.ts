/** The `code` of a checkpoint that was saved part-way through a cell. The kernel process knows one by it. */
export function partwayCode(cell: number, code: string): string {
  return `// Part-way through cell ${cell}\n${code}`;
}

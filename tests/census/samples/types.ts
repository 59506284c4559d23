/** An object from a library: how to make it as `v`, how to change it, and how to observe it. */
export type Row = [kind: string, make: string, change: string, observe: string];

/** By the name of the package: the code that imports it, then its objects. */
export type Libraries = Record<string, [imports: string, ...rows: Row[]]>;

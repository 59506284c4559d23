/** Small tests and conversions of values that come from a user, a client or a file. */

/** What an option must be, in words, and the test of it. */
export type Rule = readonly [wanted: string, holds: (value: unknown) => boolean];

/** Whether a value is an object other than an array or a function, as options and JSON objects are. */
export function isDictionary(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether a value is a whole number from 0 up. */
export function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** Whether text has the form of a variable's name. A keyword has it too. */
export function isIdentifier(text: string): boolean {
  return /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(text);
}

/** The message of an error, or whatever else was thrown as text. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

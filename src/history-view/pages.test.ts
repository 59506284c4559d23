import { settle } from "../model/testing/notebook";
import { PAGE_ROWS, Pages } from "./pages";

function pageAt(offset: number) {
  const keys = Array.from({ length: PAGE_ROWS }, (_, i) => offset + i);
  return { total: 1e6, columns: ["twice"], keys, rows: keys.map((key) => [2 * key]) };
}

test("a fast scroll fetches where it stops, and little of what it passed", async () => {
  const fetch = jest.fn(async (offset: number) => pageAt(offset));
  const pages = new Pages(pageAt(0), fetch, () => {});
  for (let row = 999; row < 1e6; row += 1000) expect(pages.row(row)).toBeUndefined();
  await settle();
  expect(pages.row(999_999)).toEqual({ key: 999_999, cells: [1_999_998] });
  expect(fetch.mock.calls.length).toBeLessThan(10);
});

test("a page that fails is reported, and asked for again when it is next looked at", async () => {
  const failure = new Error("The kernel went away.");
  const fetch = jest.fn(async (offset: number) => pageAt(offset)).mockRejectedValueOnce(failure);
  const done = jest.fn();
  const pages = new Pages(pageAt(0), fetch, done);
  for (let look = 0; look < 2; look++) {
    pages.row(500);
    await settle();
  }
  expect(done.mock.calls).toEqual([[failure], []]);
  expect(pages.has(500)).toBe(true);
});

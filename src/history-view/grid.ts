/** The grid widget. It is loaded by the first table that is shown. */
import {
  BasicKeyHandler,
  BasicMouseHandler,
  BasicSelectionModel,
  DataGrid,
  DataModel,
  TextRenderer,
  type CellRenderer,
} from "@lumino/datagrid";
import type { GridCell } from "../../kernel/api";
import { formatNumber } from "../../kernel/api/words";
import { PAGE_ROWS, type Pages } from "./pages";
import type { Mark } from "./places";

const ROW_HEIGHT = 22;
const CHARACTER_WIDTH = 7.3;
const WIDTHS = { least: 56, most: 280 };

/** A cell's value in full. It is undefined while its row is being fetched. */
export function textOf(cell: GridCell | undefined): string {
  if (cell === undefined) return "…";
  return cell === null ? "" : typeof cell === "object" ? cell.preview : String(cell);
}

class Model extends DataModel {
  constructor(readonly pages: Pages) {
    super();
  }

  rowCount(region: DataModel.RowRegion): number {
    return region === "body" ? this.pages.total : 1;
  }

  columnCount(region: DataModel.ColumnRegion): number {
    return region === "body" ? this.pages.columns.length : 1;
  }

  data(region: DataModel.CellRegion, row: number, column: number): GridCell | undefined {
    if (region === "corner-header") return null;
    if (region === "column-header") return this.pages.columns[column];
    const found = this.pages.row(row);
    return region === "row-header" ? (found?.key ?? row) : found?.cells[column];
  }
}

/** A read-only grid of a saved table, in the theme's colours. */
export class TableGrid extends DataGrid {
  #marks: Mark[] = [];
  readonly #pages: Pages;
  readonly #refuseCopy: () => void;
  readonly #themeWatcher = new MutationObserver(() => this.repaint());

  /** `refuseCopy` is called in place of copying rows that have not been fetched. */
  constructor(pages: Pages, refuseCopy: () => void) {
    const heights = { rowHeight: ROW_HEIGHT, columnHeaderHeight: ROW_HEIGHT + 2 };
    super({ defaultSizes: { ...heights, columnWidth: 100, rowHeaderWidth: 64 } });
    this.#pages = pages;
    this.#refuseCopy = refuseCopy;
    const dataModel = new Model(pages);
    this.dataModel = dataModel;
    this.selectionModel = new BasicSelectionModel({ dataModel });
    this.keyHandler = new BasicKeyHandler();
    this.mouseHandler = new BasicMouseHandler();
    const format: DataGrid.CopyFormatFunc = ({ value }) => {
      const text = textOf(value);
      return /["\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    this.copyConfig = { ...this.copyConfig, format };
    this.#fitColumns();
    this.repaint();
    this.#themeWatcher.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
  }

  set marks(marks: Mark[]) {
    this.#marks = marks;
    this.repaint();
  }

  /** Selects a cell, and scrolls it to the middle. */
  goTo(row: number, column = 0): void {
    const cell = { r1: row, r2: row, c1: column, c2: column };
    this.selectionModel?.select({ ...cell, cursorRow: row, cursorColumn: column, clear: "all" });
    this.scrollToCell(row, column);
    const above = Math.floor(this.pageHeight / ROW_HEIGHT / 2);
    this.scrollTo(this.scrollX, (row - above) * ROW_HEIGHT);
  }

  /** Draws everything again, with the rows and the theme of this moment. */
  repaint(): void {
    const theme = getComputedStyle(document.body);
    const jp = (name: string): string => theme.getPropertyValue(`--jp-${name}`).trim();
    const tints = { added: "#4caf5055", changed: "#ff980055", removed: "#f4433655" };
    const markOf = ({ row, column }: CellRenderer.CellConfig): Mark | undefined =>
      this.#marks.find((mark) => mark.row === row && [-1, column].includes(this.columnOf(mark)));
    const text = (options: TextRenderer.IOptions): TextRenderer =>
      new TextRenderer({
        font: `12px ${jp("code-font-family")}`,
        textColor: jp("ui-font-color1"),
        elideDirection: "right",
        format: ({ value }) => shownText(value),
        ...options,
      });
    const alignmentOf = (value: unknown) => (typeof value === "number" ? "right" : "left");
    const sample = this.#pages.has(0) ? this.#pages.row(0)?.cells : undefined;
    this.style = {
      voidColor: jp("layout-color1"),
      backgroundColor: jp("layout-color1"),
      headerBackgroundColor: jp("layout-color2"),
      gridLineColor: jp("border-color3"),
      headerGridLineColor: jp("border-color1"),
      selectionFillColor: "#2196f318",
      selectionBorderColor: jp("brand-color1"),
      cursorBorderColor: jp("brand-color1"),
      headerSelectionFillColor: "#2196f330",
    };
    this.cellRenderers.update({
      body: text({
        horizontalAlignment: ({ value }) => alignmentOf(value),
        backgroundColor: (cell) => {
          const mark = markOf(cell);
          return mark ? tints[mark.kind] : "";
        },
      }),
      "column-header": text({
        font: `bold 12px ${jp("code-font-family")}`,
        horizontalAlignment: ({ column }) => alignmentOf(sample?.[column]),
      }),
      "row-header": text({ textColor: jp("ui-font-color2"), horizontalAlignment: "right" }),
    });
  }

  /** The column that a mark is in, or -1 if it is on a whole row. */
  columnOf({ column }: Pick<Mark, "column">): number {
    return column === undefined ? -1 : this.#pages.columns.indexOf(column);
  }

  override copyToClipboard(): void {
    for (const { r1, r2 } of this.selectionModel?.selections() ?? []) {
      const last = Math.min(Math.max(r1, r2), this.#pages.total - 1);
      for (let row = Math.min(r1, r2); row <= last; row++) {
        if (!this.#pages.has(row)) return this.#refuseCopy();
      }
    }
    super.copyToClipboard();
  }

  override dispose(): void {
    this.#themeWatcher.disconnect();
    super.dispose();
  }

  #fitColumns(): void {
    const pages = this.#pages;
    const rows = Array.from({ length: Math.min(pages.total, PAGE_ROWS) }, (_, i) => pages.row(i));
    const widthOf = (texts: string[]): number => {
      const needed = Math.max(...texts.map((text) => text.length)) * CHARACTER_WIDTH + 24;
      return Math.round(Math.min(Math.max(needed, WIDTHS.least), WIDTHS.most));
    };
    pages.columns.forEach((name, column) => {
      const texts = rows.map((row) => shownText(row?.cells[column]));
      this.resizeColumn("body", column, widthOf([name, ...texts]));
    });
    this.resizeColumn(
      "row-header",
      0,
      widthOf([`${pages.total}`, ...rows.map((row) => `${row?.key}`)]),
    );
  }
}

function shownText(cell: GridCell | undefined): string {
  return typeof cell === "number" ? formatNumber(cell) : textOf(cell).replace(/\s+/g, " ");
}

import type { JobRow } from "../../api";
import { card } from "../../api/card";
import type { Json, Rendered, StreamName } from "../../channel/messages";
import type { Drawing, JobCell } from "../types";
import { MissedOutput } from "./missed-output";

/** What a cell shows of a job: a card that says how it stands, and below that its output. */
export class JobCard {
  readonly cell: JobCell;
  readonly #row: () => JobRow;
  readonly #request: string;
  readonly #name: string;
  /** The card's text as last drawn. Undefined if the cell does not show it. */
  #text: string | undefined;
  #relayed: string | undefined;
  /** Kept once the cell has ended for a client that reads only the running cell's messages. */
  #missed: MissedOutput | undefined;

  /** `request` is the one that started the job, which `isOwn` says is this cell's. */
  constructor(cell: JobCell, row: () => JobRow, request: string, isOwn: boolean) {
    this.cell = cell;
    this.#row = row;
    this.#request = request;
    this.#name = isOwn ? "job" : `job-${row().id}`;
  }

  /** Shows the card, if it has changed. */
  draw(): void {
    const drawing = this.#drawing();
    const text = drawing.data["text/plain"] as string;
    if (text === this.#text) return;
    this.#text = text;
    if (this.cell.isRunning()) this.#relayed = text;
    this.cell.draw(this.#name, drawing);
  }

  /** Returns what the output cap let through. */
  print(name: StreamName, text: string): string {
    this.#restore();
    const shown = this.cell.print(name, text);
    this.#missed?.print(shown);
    return shown;
  }

  notice(name: StreamName, text: string): void {
    this.cell.notice(name, text);
    this.#missed?.print(text);
  }

  show(type: string, content: Json): void {
    if (type === "clear_output") this.#text = undefined;
    else this.#restore();
    this.cell.show(type, content);
    this.#missed?.show(type, content);
  }

  showResult(rendered: Rendered): void {
    if (this.#name !== "job") return this.show("display_data", { ...rendered });
    this.show("execute_result", { ...rendered, execution_count: this.cell.cause.cell });
  }

  /**
   * Call it as each cell of a batch run ends. nbclient drops whatever comes for an earlier cell, but
   * follows updates to its displays. So the card is updated from here, with the output inside it.
   */
  relay(): void {
    this.#missed ??= new MissedOutput();
    const { data, metadata } = this.#drawing();
    if (data["text/plain"] === this.#relayed && !this.#missed.isNew) return;
    this.#relayed = data["text/plain"] as string;
    this.cell.relay(this.#name, { data: this.#missed.appendTo(data), metadata });
  }

  #drawing(): Drawing {
    const row = this.#row();
    return card(row, { id: row.id, run: row.run, cell: row.cell, request: this.#request });
  }

  /** Clearing the cell's output takes the card too. It goes back above whatever comes next. */
  #restore(): void {
    if (this.#text === undefined) this.draw();
  }
}

/** The checkpoints that one cell or job has saved part-way. Of the unlabelled ones, only the latest is kept. */
export class PartwayList {
  #saved: { id: string; label: string | null }[] = [];

  /** The ids to forget when one more is saved. A label that is given again leaves its checkpoint unlabelled. */
  supersededBy(label: string | null): string[] {
    const unlabelled = this.#saved.filter((each) => each.label === null || each.label === label);
    return unlabelled.slice(0, label === null ? undefined : -1).map(({ id }) => id);
  }

  /** Records a checkpoint that was saved with `supersededBy(label)`. */
  add(id: string, label: string | null): void {
    const gone = this.supersededBy(label);
    this.#saved = this.#saved.filter((each) => !gone.includes(each.id));
    for (const each of this.#saved) if (each.label === label) each.label = null;
    this.#saved.push({ id, label });
  }
}

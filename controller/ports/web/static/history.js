// The page's copy of one of the service's trends. Times are on the service's monotonic clock.

export class History {
  constructor(span) {
    this.span = span;
    this.step = 0;
    this.columns = [];
    this.rows = [];
  }

  /** Fetches the rows that are missing, if any are due. */
  async catchUp(now, get) {
    const last = this.rows.at(-1)?.[0];
    if (last !== undefined && now - last < this.step) return;
    const { step, columns, rows } = await get(`api/trend/${this.span}${last ? `?after=${last}` : ""}`);
    const kept = this.rows.filter(([time]) => time > now - this.span && time < (rows[0]?.[0] ?? Infinity));
    Object.assign(this, {
      step,
      columns,
      rows: [...kept, ...rows.filter(([time]) => time > now - this.span)],
    });
  }

  /** Time and value pairs. */
  series(name) {
    return this.column(this.columns.indexOf(name));
  }

  pumpSpeed(index) {
    return this.column(this.columns.length + index);
  }

  column(index) {
    return this.rows.map((row) => [row[0], row[index + 1]]);
  }
}

// What every page may read of the frame around it.

export const frame = {
  /** The daemon's last answer to the poll: plant, time zone, clock, feeds. */
  pulse: null,
  /** Shows the page again with what it has. */
  redraw() {},
  /** Asks the daemon for the page's content again. */
  async refresh() {},
};

/** One request that a person starts: it is idle, under way, answered or refused. */
export class Job {
  busy = false;
  result = null;
  error = null;
  #latest = 0;

  async run(request) {
    const number = ++this.#latest;
    Object.assign(this, { busy: true, error: null });
    frame.redraw();
    const outcome = await request().then(
      (result) => ({ result }),
      (error) => ({ result: null, error: error.message }),
    );
    if (number !== this.#latest) return null;
    Object.assign(this, { busy: false, ...outcome });
    frame.redraw();
    return this.result;
  }

  clear() {
    this.#latest++;
    Object.assign(this, { busy: false, result: null, error: null });
    frame.redraw();
  }
}

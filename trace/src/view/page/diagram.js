// Draws the part of the sequence diagram that is in view, so a long run costs no more than a short one.

const [NARROWEST, WIDEST, TOP] = [148, 340, 34];
/** The room for the name of a lane that starts late, for the start of a livelock's round, and for a wait. */
const [NAME, ROUND, WAIT] = [28, 26, 62];
/** Browsers cap the height of an element, so a taller diagram scrolls at a larger scale. */
const TALLEST = 12e6;
/** At most so many siblings are drawn side by side in a lane, and so many messages that only pass by. */
const [STRANDS, PASSING] = [5, 200];

class Diagram {
  scroller = byId('scroller');
  /** The steps that led to the picked one. @type {{of?: Step, leads: Uint8Array}} */
  marked = { leads: new Uint8Array() };

  /** @param {Layout} layout */
  constructor(layout) {
    const { rows, columns } = (this.layout = layout);
    this.column = Math.max(NARROWEST, Math.min(WIDEST, (this.scroller.offsetWidth - GUTTER - 30) / columns.length));
    const starts = new Set(columns.flat().map((lane) => lane.first));
    /** The first row of a livelock's round. */
    this.round = countWhile(rows, (step) => step.index < (about.round ?? Infinity));
    /** The height of each row's line. */
    this.lines = new Float64Array(rows.length);
    let y = TOP;
    /** Where each row ends. */
    this.bottoms = rows.map((step, row) => {
      const [above, below] = roomOf(step);
      this.lines[row] = y + above + (row > 0 && starts.has(row) ? NAME : 0) + (row === this.round ? ROUND : 0);
      return (y = this.lines[row] + below);
    });
    this.height = y + 20 + about.waits.length * WAIT;
    Object.assign(byId('extent').style, {
      width: `${GUTTER + columns.length * this.column}px`,
      height: `${Math.min(this.height, TALLEST)}px`,
    });
  }

  get scale() {
    const view = this.scroller.clientHeight;
    return this.height > TALLEST ? (this.height - view) / (TALLEST - view) : 1;
  }

  get top() { return this.scroller.scrollTop * this.scale; }

  /** @param {number} y in the view */
  rowAt(y) { return Math.min(countWhile(this.bottoms, (bottom) => bottom < y + this.top), this.bottoms.length - 1); }

  /** @param {number} row */
  rowTop(row) { return (this.bottoms[row - 1] ?? TOP) - this.top; }

  /** The vertical position of a row's line, or past the last row that of the end. @param {number} row */
  y(row) { return (this.lines[row] ?? this.height - 10) - this.top; }

  /** @param {Lane | undefined} lane */
  laneX(lane) { return GUTTER + ((lane?.column ?? 0) + 0.5) * this.column - this.scroller.scrollLeft; }

  /** @param {number} y @returns {Place} */
  place(y) { return { y, x: (thread) => this.laneX(this.layout.laneOf(thread)), width: this.scroller.clientWidth }; }

  /** @param {number} row */
  reveal(row) {
    const { scroller } = this;
    const bottom = this.bottoms[row] + (row === this.bottoms.length - 1 ? Math.min(about.waits.length, 5) * WAIT : 0);
    if (this.rowTop(row) < TOP || bottom - this.top > scroller.clientHeight) {
      scroller.scrollTop = (bottom - scroller.clientHeight / 2) / this.scale;
    }
    const x = this.place(0).x(threadsOf(this.layout.rows[row])[0] ?? 0);
    if (x < GUTTER || x > scroller.clientWidth - NARROWEST / 2) scroller.scrollLeft += x - scroller.clientWidth / 2;
  }

  /** @param {number} current a row */
  draw(current) {
    const { clientWidth: width, clientHeight: height } = this.scroller;
    const [svg, { rows }] = [byId('diagram'), this.layout];
    svg.replaceChildren();
    svg.setAttribute('width', String(width));
    svg.setAttribute('height', String(height));
    if (!rows.length && !about.waits.length) return void shape(svg, 'text', { x: width / 2, y: 60 }, 'no steps');
    const [back, arrows, front, names] = [0, 1, 2, 3].map(() => shape(svg, 'g', {}));
    const [first, last] = [Math.max(0, this.rowAt(0)), this.rowAt(height)];
    this.drawRound(back, width, height);
    if (rows.length) shape(back, 'rect', { class: 'current', x: 0, y: this.rowTop(current), width, height: this.rowTop(current + 1) - this.rowTop(current) });
    this.drawLanes(back, names, first, last + 1);
    if (rows.length) {
      this.drawSiblings(back, first, last);
      this.drawRows(arrows, front, current, first, last);
    }
    for (const [nth, wait] of about.waits.entries()) {
      const y = this.rowTop(rows.length) + 24 + nth * WAIT;
      if (y > -WAIT && y < height + WAIT) drawWait(front, wait, this.place(y));
    }
  }

  /** @param {Element} arrows @param {Element} front @param {number} current @param {number} first @param {number} last */
  drawRows(arrows, front, current, first, last) {
    const { rows, flights } = this.layout;
    if (this.marked.of !== rows[current]) this.marked = { of: rows[current], leads: causesOf(rows[current]) };
    const { leads } = this.marked;
    // A stall or a livelock comes from what did not happen, so no step is faded there.
    const mayFade = rows[current].index + 1 < steps.length || !['stall', 'livelock'].includes(about.status ?? '');
    const layer = (/** @type {Element} */ parent, /** @type {number} */ row) => (
      shape(parent, 'g', { class: mayFade && row < current && !leads[rows[row].index] ? 'unrelated' : '' }));
    let passing = 0;
    for (let at = countWhile(flights, ({ take }) => take < first); at < flights.length && passing < PASSING; at++) {
      const { post, take, track } = flights[at];
      if (post > last) continue;
      if (take > last) passing++;
      const place = this.place(Math.min(this.y(take), this.scroller.clientHeight + 40));
      drawFlight(layer(arrows, take), layer(front, take), rows[take], track, Math.max(this.y(post), -20), place);
    }
    for (let row = first; row <= last; row++) {
      const [step, y] = [rows[row], this.y(row)];
      if (row < current && leads[step.index]) shape(front, 'rect', { class: 'cause', x: 0, y: this.rowTop(row), width: 3, height: this.rowTop(row + 1) - this.rowTop(row) });
      if (step.mail?.fate !== 'taken' || row === current) shape(front, 'text', { class: 'lane small start halo', x: 8, y: y + 4 }, String(step.index + 1));
      drawStep(layer(front, row), step, this.place(y));
    }
  }

  /** @param {Element} parent @param {number} width @param {number} height */
  drawRound(parent, width, height) {
    if (this.round === this.bottoms.length) return;
    const [top, bottom] = [Math.max(this.rowTop(this.round) + 3, -30), Math.min(this.rowTop(this.bottoms.length) + 6, height + 9)];
    if (top > bottom) return;
    const group = shape(parent, 'g', { class: 'round' });
    shape(group, 'rect', { x: GUTTER - 12, y: top, width: width - GUTTER + 6, height: bottom - top, rx: 8 });
    shape(group, 'text', { class: 'start', x: GUTTER - 4, y: top + 17 }, '↻ these steps repeat for ever');
  }

  /** @param {Element} lines @param {Element} names @param {number} first @param {number} last */
  drawLanes(lines, names, first, last) {
    const { clientWidth: width, clientHeight: height, scrollLeft } = this.scroller;
    shape(names, 'rect', { class: 'heads', x: 0, y: 0, width, height: TOP - 4 });
    const leftmost = Math.max(0, Math.floor(scrollLeft / this.column) - 1);
    for (const column of this.layout.columns.slice(leftmost, leftmost + width / this.column + 3)) {
      for (const lane of column.slice(countWhile(column, (lane) => lane.last < first), countWhile(column, (lane) => lane.first <= last))) {
        const [x, start, end] = [this.laneX(lane), lane.first ? this.rowTop(lane.first) + 15 : 0, this.y(lane.last)];
        shape(shape(lines, 'g', { class: 'lane' }), 'line', { x1: x, x2: x, y1: Math.max(start, -9), y2: Math.min(end, height) });
        if (end <= TOP) continue;
        const [name, text] = [shape(names, 'g', { class: 'lane name' }), parties[lane.party].name];
        box(name, x, Math.max(start, 15), cut(text, Math.floor((this.column - 16) / CHARACTER)));
        if (text.length * CHARACTER > this.column - 16) shape(name, 'title', {}, cut(text, 200));
      }
    }
  }

  /** A strand in its party's lane, for as long as a sibling is undecided. @param {Element} parent @param {number} first @param {number} last */
  drawSiblings(parent, first, last) {
    const { rows, laneOf } = this.layout;
    const rowOf = (/** @type {number} */ after) => countWhile(rows, (step) => step.index < after);
    /** For each lane, after how many steps each of its places is free. @type {Map<Lane | undefined, number[]>} */
    const places = new Map();
    for (const sibling of siblings) {
      const [{ born, resolution }, decided] = [threads[sibling], decisions.get(sibling) ?? 0];
      if (born > rows[last].index) break;
      if (decided <= rows[first].index || decided <= born) continue;
      const [lane, start, end] = [laneOf(sibling), rowOf(born), rowOf(decided) - 1];
      const taken = places.get(lane) ?? Array(STRANDS).fill(0);
      const at = taken.findIndex((free) => free <= born);
      if (!lane || at < 0 || end < start) continue;
      places.set(lane, taken.with(at, decided));
      const [x, y] = [this.laneX(lane) + 11 * (at % 2 ? (at + 1) / 2 : -at / 2), Math.min(this.y(end), this.scroller.clientHeight + 9)];
      shape(shape(parent, 'g', { class: 'sibling' }), 'line', { x1: x, x2: x, y1: Math.max(this.rowTop(Math.max(start, lane.first)), -9), y2: y });
      if (resolution?.[0] === 'dropped' && rows[end].index + 1 === decided) cross(shape(parent, 'g', { class: 'dropped' }), x, y - 12);
    }
  }
}

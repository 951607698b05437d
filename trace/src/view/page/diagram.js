// Draws the part of the sequence diagram that is in view, so a long run costs no more than a short one.

const [COLUMN, GUTTER, TOP, CHARACTER] = [148, 52, 34, 7.6];
/** A row that starts a lane has room for its name. */
const [ROW, NAME] = [46, 28];
/** Browsers cap the height of an element, so a taller diagram scrolls at a larger scale. */
const TALLEST = 12e6;

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes @param {string} text */
function shape(parent, tag, attributes, text = '') {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return parent.appendChild(made);
}

/** @param {Element} parent @param {number} x @param {number} y @param {string} text */
function box(parent, x, y, text) {
  const width = text.length * CHARACTER + 12;
  const left = Math.max(GUTTER - 14, x - width / 2);
  shape(parent, 'rect', { x: left, y: y - 11, width, height: 22, rx: 5 });
  shape(parent, 'text', { x: left + width / 2, y: y + 4 }, text);
}

class Diagram {
  scroller = byId('scroller');

  /** @param {Layout} layout */
  constructor(layout) {
    this.layout = layout;
    const starts = new Set([...layout.lanes.values()].map((lane) => lane.first));
    let y = 6;
    /** Where each row ends. */
    this.bottoms = layout.rows.map((step, row) => (y += ROW + (starts.has(row) ? NAME : 0) + (step.dropped.length ? 26 : 0)));
    this.height = y + 20;
    Object.assign(byId('extent').style, {
      width: `${GUTTER + (layout.columns.length + 0.4) * COLUMN}px`,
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
  rowTop(row) { return (this.bottoms[row - 1] ?? 6) - this.top; }

  /** The vertical position of a row's arrow. @param {number} row */
  y(row) { return this.bottoms[row] - this.top - 16 - (this.layout.rows[row].dropped.length ? 26 : 0); }

  /** @param {number} thread */
  x(thread) { return GUTTER + ((this.layout.lanes.get(thread)?.column ?? 0) + 0.5) * COLUMN - this.scroller.scrollLeft; }

  /** @param {number} row */
  reveal(row) {
    const { scroller } = this;
    if (this.rowTop(row) < TOP || this.bottoms[row] - this.top > scroller.clientHeight) {
      scroller.scrollTop = (this.bottoms[row] - scroller.clientHeight / 2) / this.scale;
    }
    const x = this.x(threadsOf(this.layout.rows[row])[0]);
    if (x < GUTTER || x > scroller.clientWidth - COLUMN / 2) scroller.scrollLeft += x - scroller.clientWidth / 2;
  }

  /** @param {number} current a row */
  draw(current) {
    const { clientWidth: width, clientHeight: height, scrollLeft } = this.scroller;
    const svg = byId('diagram');
    svg.replaceChildren();
    svg.setAttribute('width', String(width));
    svg.setAttribute('height', String(height));
    if (!this.layout.rows.length) return void shape(svg, 'text', { x: width / 2, y: 60 }, 'no steps');
    const [first, last, band] = [this.rowAt(0), this.rowAt(height), this.rowTop(current)];
    shape(svg, 'rect', { class: 'current', x: 0, y: band, width, height: this.bottoms[current] - this.top - band });
    const [lines, arrows, names] = [0, 1, 2].map(() => shape(svg, 'g', {}));
    const leftmost = Math.max(0, Math.floor(scrollLeft / COLUMN) - 1);
    for (const column of this.layout.columns.slice(leftmost, leftmost + width / COLUMN + 3)) {
      const shown = column.slice(countWhile(column, (lane) => lane.last < first), countWhile(column, (lane) => lane.first <= last));
      for (const lane of shown) this.drawLane(lines, names, lane, height);
    }
    for (let row = first; row <= last; row++) this.drawStep(arrows, row, width);
  }

  /** @param {Element} lines @param {Element} names @param {Lane} lane @param {number} height */
  drawLane(lines, names, lane, height) {
    const { choice, inside, resolution } = threads[lane.thread];
    const [x, start, end] = [this.x(lane.thread), this.rowTop(lane.first) + 15, this.y(lane.last)];
    const [y1, y2] = [Math.max(start, -9), Math.min(end, height)];
    shape(shape(lines, 'g', { class: 'lane' }), 'line', { x1: x, x2: x, y1, y2 });
    // The band lasts for as long as the thread's choice is undecided.
    const sibling = choice === null ? inside : lane.thread;
    const decidedAfter = sibling === null ? 0 : threads[sibling].resolution?.[1] ?? Infinity;
    const decided = Math.min(countWhile(this.layout.rows, (step) => step.index < decidedAfter) - 1, lane.last);
    const isUndecided = decided >= lane.first;
    if (isUndecided) {
      shape(shape(lines, 'g', { class: 'sibling' }), 'line', { x1: x, x2: x, y1, y2: Math.max(y1, Math.min(this.y(decided), height)) });
    }
    if (resolution?.[0] === 'merged') shape(lines, 'text', { class: 'merged small halo', x, y: end + 15 }, 'merges with its twin');
    if (end > TOP) {
      const name = shape(names, 'g', { class: isUndecided ? 'sibling name' : 'lane name' });
      box(name, x, Math.max(start, 13), nameOf(lane.thread, 15 - String(threads[lane.thread].number).length));
      shape(name, 'title', {}, nameOf(lane.thread, 200));
    }
  }

  /** @param {Element} parent @param {number} row @param {number} width */
  drawStep(parent, row, width) {
    const step = this.layout.rows[row];
    const [y, isNear] = [this.y(row), (/** @type {number} */ x) => x > -COLUMN && x < width + COLUMN];
    const group = shape(parent, 'g', { class: `step ${step.to.length && !['none', 'fetch'].includes(step.kind) ? 'message' : step.kind}` });
    shape(parent, 'text', { class: 'lane small start halo', x: 6, y: y + 4 }, String(step.index + 1));
    const [from, to] = [step.from, step.to].map((side) => side.map((thread) => this.x(thread)));
    const ends = [...from, ...to];
    const [left, right] = [Math.max(-9, ends.reduce((a, b) => Math.min(a, b), Infinity)), Math.min(width + 9, ends.reduce((a, b) => Math.max(a, b), -Infinity))];
    if (left < right) shape(group, 'line', { x1: left, x2: right, y1: y, y2: y });
    for (const x of from.filter(isNear)) shape(group, 'circle', { cx: x, cy: y, r: 4 });
    for (const x of to.filter(isNear)) {
      const back = x > from[0] ? -11 : 11;
      if (step.kind === 'none') {
        shape(group, 'circle', { class: 'ring', cx: x, cy: y, r: 7 });
        shape(group, 'path', { d: `M${x - 5} ${y + 5}l10 -10` });
      } else shape(group, 'polygon', { points: `${x},${y} ${x + back},${y - 5} ${x + back},${y + 5}` });
    }
    const label = cut(step.kind === 'none' ? `${step.label} (cancelled)` : step.label, 44);
    // The label goes between the two sides, clear of the lanes of other kept siblings.
    const nearest = from.reduce((a, b) => (Math.abs(a - to[0]) < Math.abs(b - to[0]) ? a : b), Infinity);
    const between = Math.min(Math.max((nearest + to[0]) / 2, left), right);
    const middle = Math.max(isNear(nearest) && isNear(to[0]) ? between : (left + right) / 2, GUTTER - 14 + (label.length * CHARACTER) / 2);
    if (left <= right && to.length) shape(group, 'text', { class: 'halo', x: middle, y: y - 9 }, label);
    else if (left <= right) box(group, (left + right) / 2, y, label);
    for (const [sibling, reason] of step.dropped.filter(([sibling]) => isNear(this.x(sibling)))) {
      const [x, cross] = [this.x(sibling), shape(parent, 'g', { class: 'dropped' })];
      shape(cross, 'path', { d: `M${x - 6} ${y - 6}l12 12m0 -12l-12 12` });
      shape(cross, 'text', { class: 'small halo', x, y: y + 21 }, 'dropped');
      shape(cross, 'text', { class: 'small halo', x, y: y + 34 }, cut(reason.replace('it was waiting ', ''), 22));
    }
  }
}

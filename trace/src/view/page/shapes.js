// The pieces that the diagram is drawn from. Text is only ever set as text.

/** The width of the step numbers, and of a character. */
const [GUTTER, CHARACTER] = [52, 7.6];

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes @param {string} text */
function shape(parent, tag, attributes, text = '') {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return parent.appendChild(made);
}

/** Moves the middle of a text so that all of it is in view, if the middle is. @param {number} x @param {number} width */
function inView(x, width) {
  const limit = byId('diagram').clientWidth;
  return x < 0 || x > limit ? x : Math.max(GUTTER - 10 + width / 2, Math.min(x, limit - 4 - width / 2));
}

/** @param {Element} parent @param {number} x @param {number} y @param {string} text */
function box(parent, x, y, text) {
  const width = text.length * CHARACTER + 12;
  const middle = inView(x, width);
  shape(parent, 'rect', { x: middle - width / 2, y: y - 11, width, height: 22, rx: 5 });
  shape(parent, 'text', { x: middle, y: y + 4 }, text);
}

/** @param {Element} parent @param {number} x @param {number} y @param {string} text @param {string} aside follows it, faintly */
function caption(parent, x, y, text, aside = '') {
  const made = shape(parent, 'text', { class: 'halo', x: inView(x, (text + aside).length * CHARACTER), y }, text);
  if (aside) shape(made, 'tspan', { class: 'quiet' }, aside);
}

/** @param {Element} parent @param {number} x @param {number} y @param {number} direction 1 to point right, or -1 */
function arrowhead(parent, x, y, direction) {
  shape(parent, 'polygon', { points: `${x},${y} ${x - 11 * direction},${y - 5} ${x - 11 * direction},${y + 5}` });
}

/** @param {Element} parent @param {number} x @param {number} y */
const cross = (parent, x, y) => shape(parent, 'path', { d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10` });

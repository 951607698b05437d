// The recorded run. Threads are named by their position in `threads`.

/** @typedef {[file: number, line: number, column: number]} Site */
/** @typedef {[kind: 'won' | 'dropped' | 'merged', after: number]} Resolution */
/** @typedef {[sibling: number, reason: string, sites: Site[]]} Dropped */
/** @typedef {{files: {path: string, text: string}[], semantics: string, status: string | null}} About */
/** @typedef {[proc: string, number: number, site: Site, born: number, choice: number | null, inside: number | null, resolution: Resolution | null, elements: string | null]} RawThread */
/** @typedef {[kind: string, label: string, channel: string | null, sites: Site[], from: number[], to: number[], kept: number[], dropped: Dropped[]]} RawStep */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {[About, RawThread[], RawStep[]]} */
const [about, rawThreads, rawSteps] = JSON.parse(byId('run').textContent ?? '');

const threads = rawThreads.map(([proc, number, site, born, choice, inside, resolution, elements]) => (
  { proc, number, site, born, choice, inside, resolution, elements }));
const steps = rawSteps.map(([kind, label, channel, sites, from, to, kept, dropped], index) => (
  { index, kind, label, channel, sites, from: from.length ? from : kept, to, kept, dropped }));
/** @typedef {typeof steps[number]} Step */

const sourceLines = about.files.map((file) => file.text.split('\n'));
const isLambda = /\.lc$/i.test(about.files[0].path);

/** @param {string} text @param {number} length */
const cut = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** @param {number} thread @param {number} length */
function nameOf(thread, length = 40) {
  const { proc, number, elements } = threads[thread];
  if (elements === null) return `${cut(proc, length)} #${number}`;
  // Where there is little room, the element says more than the proc.
  if (length < 20) return `#${number} for ${cut(elements, Math.max(length - 4, 1))}`;
  return `${cut(proc, length)} #${number} for ${cut(elements, length)}`;
}

/** The threads that a step names. @param {Step} step */
const threadsOf = (step) => [...step.from, ...step.to, ...step.dropped.map(([sibling]) => sibling)];

/**
 * An HTML element. Strings become text nodes, so nothing from the run is ever markup.
 * @param {string} tag @param {string} className @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// The recorded run. Parties, threads and steps are named by their positions in these lists.

/** @typedef {[file: number, line: number, column: number]} Site */
/** @typedef {[kind: 'won' | 'dropped' | 'merged', after: number]} Resolution */
/** @typedef {[sibling: number, reason: string, sites: Site[]]} Dropped */
/** @typedef {[name: string, value: string]} Variable */
/** @typedef {[thread: number, proc: string, variables: Variable[]]} Standing */
/** @typedef {{thread: number, prefix: string, site: Site, text: string, emptiedIn: number | null}} Wait */
/** @typedef {{files: {path: string, text: string}[], semantics: string, status: string | null, round: number | null, isUnfolded: boolean, waits: Wait[], left: Standing[], atFault: Standing | null}} About */
/** @typedef {[name: string, owner: number | null]} RawParty */
/** @typedef {[proc: string, party: number, site: Site, born: number, choice: number | null, inside: number | null, resolution: Resolution | null, elements: string | null]} RawThread */
/** @typedef {[fate: 'lost' | 'left' | 'taken' | 'first' | 'again', post: number | null, value: string, isDuplicated: boolean, mailbox: number]} RawMail */
/** @typedef {[kind: string, label: string, channel: string | null, sites: Site[], from: number[], to: number[], kept: number[], dropped: Dropped[], causes: number[], mail: RawMail | null]} RawStep */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** The last list has, for each of the first steps, its threads just before it. @type {[About, RawParty[], RawThread[], RawStep[], Standing[][]]} */
const [about, rawParties, rawThreads, rawSteps, standingsBefore] = JSON.parse(byId('run').textContent ?? '');

const parties = rawParties.map(([name, owner]) => ({ name, owner }));
const threads = rawThreads.map(([proc, party, site, born, choice, inside, resolution, elements]) => (
  { proc, party, site, born, choice, inside, resolution, elements }));
const steps = rawSteps.map(([kind, label, channel, sites, from, to, kept, dropped, causes, mail], index) => ({
  index, kind, label, channel, sites, from: from.length ? from : kept, to, kept, dropped, causes,
  mail: mail && { fate: mail[0], post: mail[1], value: mail[2], isDuplicated: mail[3], mailbox: mail[4] },
}));
rawSteps.length = rawThreads.length = 0;
/** @typedef {typeof steps[number]} Step */

const sourceLines = about.files.map((file) => file.text.split('\n'));
const isLambda = /\.lc$/i.test(about.files[0].path);

/** @param {string} text @param {number} length */
const cut = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

/** The name of a thread's party. @param {number} thread */
const nameOf = (thread) => cut(parties[threads[thread].party].name, 60);

/** For a take, the step that posted its message. @param {Step} step */
const postOf = (step) => (step.mail?.post == null ? undefined : steps[step.mail.post]);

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

/**
 * How many items pass `test`, given that those that do come first.
 * @template T @param {T[]} items @param {(item: T) => boolean} test
 */
function countWhile(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The current step, the filter, and the keys and clicks that change them.

/** @type {Map<string, (step: Step) => boolean>} */
const filters = new Map();
filters.set('all steps', () => true);
// A λ-term that fails prints nothing. Its failure starts with the first `none` after its last fetch.
const lastFetch = steps.findLastIndex((step) => step.kind === 'fetch');
const hasFailed = isLambda && about.status === 'done' && !steps.some((step) => step.kind === 'print');
const failure = hasFailed ? steps.find((step) => step.index > lastFetch && step.kind === 'none') : undefined;
filters.set('decisions and output', (step) => step === failure || step.dropped.length > 0 || ['fetch', 'print', 'fault'].includes(step.kind));
for (const channel of [...new Set(steps.map((step) => step.channel))].sort()) {
  if (channel !== null) filters.set(`channel ${channel}`, (step) => step.channel === channel);
}
for (const [party, { name }] of [...parties.entries()].filter(([, { name, owner }]) => name && owner === null).slice(0, LISTED)) {
  const isIn = (/** @type {number} */ thread) => (parties[threads[thread].party].owner ?? threads[thread].party) === party;
  filters.set(`party ${name}`, (step) => [...threadsOf(step), ...(postOf(step)?.from ?? [])].some(isIn));
}
const fault = steps.findLast((step) => step.kind === 'fault');
if (fault) {
  const leads = causesOf(fault);
  filters.set('what led to the fault', (step) => leads[step.index] === 1);
}

const filter = /** @type {HTMLSelectElement} */ (byId('filter'));
const unfold = /** @type {HTMLInputElement} */ (byId('unfold'));
let diagram = new Diagram(layOut([], false));
let current = 0;

/** @param {number} row */
function goTo(row) {
  const { rows } = diagram.layout;
  current = Math.max(0, Math.min(row, rows.length - 1));
  const step = rows.at(current);
  byId('position').textContent = step ? `step ${step.index + 1} of ${steps.length}` : 'no steps';
  if (step) {
    diagram.reveal(current);
    showExplanation(step);
  } else byId('account').replaceChildren();
  const after = step ? step.index + 1 : 0;
  showVariables(step);
  showMessages(after);
  showSiblings(after);
  showSource(step, after === steps.length ? about.waits.map((wait) => wait.site) : []);
  diagram.draw(current);
}

/** @param {string} name @param {number} index the step to stay at or after */
function applyFilter(name, index) {
  filter.value = name;
  diagram = new Diagram(layOut(steps.filter(filters.get(name) ?? (() => true)), unfold.checked));
  goTo(countWhile(diagram.layout.rows, (step) => step.index < index));
}

const layOutAgain = () => applyFilter(filter.value, diagram.layout.rows[current]?.index ?? 0);

/** @type {Record<string, number>} */
const ROWS_BY_KEY = { ArrowDown: 1, ArrowRight: 1, j: 1, ArrowUp: -1, ArrowLeft: -1, k: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };

addEventListener('keydown', (event) => {
  if (!(event.key in ROWS_BY_KEY) || event.target === filter || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(current + ROWS_BY_KEY[event.key]);
});
addEventListener('resize', layOutAgain);
byId('scroller').onscroll = () => diagram.draw(current);
byId('diagram').onclick = (event) => goTo(diagram.rowAt(event.clientY - byId('scroller').getBoundingClientRect().top));
byId('back').onclick = () => goTo(current - 1);
byId('forward').onclick = () => goTo(current + 1);
byId('theme').onclick = () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  style.colorScheme = isDark ? 'light' : 'dark';
};
filter.onchange = unfold.onchange = () => {
  layOutAgain();
  byId('scroller').focus();
};

byId('fault').hidden = !fault;
byId('fault').onclick = () => applyFilter('all steps', fault?.index ?? 0);

/** @type {Record<string, string>} */
const ENDINGS = { done: 'finished', fault: 'ended in a fault', stall: 'stalled', livelock: 'ended in a livelock', limit: 'reached a limit', stopped: 'was stopped' };
document.title = byId('title').textContent = about.files[0].path;
byId('status').textContent = `${about.semantics} run, ${about.status ? ENDINGS[about.status] : 'cut off'}${hasFailed ? ' with fail' : ''}`;
for (const name of filters.keys()) filter.add(new Option(name, name));

/** How the run failed, in a line. */
function verdict() {
  if (fault) return `${namesOf(fault.from)}: ${cut(fault.label, 300)}`;
  if (about.status === 'stall') return `Stall: no step is possible${about.waits.length ? `, which leaves ${namesOf(about.waits.map((wait) => wait.thread))} waiting for ever` : ''}.`;
  return about.round === null ? '' : `Livelock: steps ${about.round + 1} to ${steps.length} repeat for ever.`;
}
byId('verdict').textContent = verdict();
byId('verdict').hidden = !verdict();
byId('variables-panel').hidden = isLambda;
byId('messages-panel').hidden = !hasMail;
byId('siblings-panel').hidden = !siblings.length;
for (const entry of document.querySelectorAll('footer .for-mail, footer .for-siblings')) {
  entry.toggleAttribute('hidden', entry.matches('.for-mail') ? !hasMail : !siblings.length);
}
const helpers = parties.filter((party) => party.name && party.owner !== null);
byId('helpers').hidden = !helpers.length;
// A race between a few sessions is hard to see in one lane.
unfold.checked = about.isUnfolded || (verdict() !== '' && helpers.length <= 4);
// Most steps of a translated term only pass bags around.
applyFilter(isLambda && lastFetch >= 0 ? 'decisions and output' : 'all steps', verdict() ? steps.length : 0);

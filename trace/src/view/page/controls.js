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
for (const proc of [...new Set(threads.map((thread) => thread.proc))].sort()) {
  filters.set(`proc ${proc}`, (step) => threadsOf(step).some((thread) => threads[thread].proc === proc));
}

const filter = /** @type {HTMLSelectElement} */ (byId('filter'));
let diagram = new Diagram(layOut([]));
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
  showSiblings(step ? step.index + 1 : 0);
  showSource(step);
  diagram.draw(current);
}

/** @param {string} name @param {number} index the step to stay at or after */
function applyFilter(name, index) {
  filter.value = name;
  diagram = new Diagram(layOut(steps.filter(filters.get(name) ?? (() => true))));
  goTo(countWhile(diagram.layout.rows, (step) => step.index < index));
}

/** @type {Record<string, number>} */
const ROWS_BY_KEY = { ArrowDown: 1, ArrowRight: 1, j: 1, ArrowUp: -1, ArrowLeft: -1, k: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity };

addEventListener('keydown', (event) => {
  if (!(event.key in ROWS_BY_KEY) || event.target === filter || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  goTo(current + ROWS_BY_KEY[event.key]);
});
addEventListener('resize', () => diagram.draw(current));
byId('scroller').onscroll = () => diagram.draw(current);
byId('diagram').onclick = (event) => goTo(diagram.rowAt(event.clientY - byId('scroller').getBoundingClientRect().top));
byId('back').onclick = () => goTo(current - 1);
byId('forward').onclick = () => goTo(current + 1);
byId('theme').onclick = () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  style.colorScheme = isDark ? 'light' : 'dark';
};
filter.onchange = () => {
  applyFilter(filter.value, diagram.layout.rows[current]?.index ?? 0);
  byId('scroller').focus();
};

const fault = steps.findLast((step) => step.kind === 'fault');
byId('fault').hidden = !fault;
byId('fault').onclick = () => applyFilter('all steps', fault?.index ?? 0);

/** @type {Record<string, string>} */
const ENDINGS = { done: 'finished', fault: 'ended in a fault', stall: 'stalled', limit: 'reached a limit', stopped: 'was stopped' };
document.title = byId('title').textContent = about.files[0].path;
byId('status').textContent = `${about.semantics} run, ${about.status ? ENDINGS[about.status] : 'cut off'}${hasFailed ? ' with fail' : ''}`;
for (const name of filters.keys()) filter.add(new Option(name, name));
// Most steps of a translated term only pass bags around.
applyFilter(isLambda && lastFetch >= 0 ? 'decisions and output' : 'all steps', 0);

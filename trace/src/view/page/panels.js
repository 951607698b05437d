// The panels beside the diagram: the step in words, the live siblings, and the source.

/** A panel lists at most this many of anything. */
const LISTED = 200;

/** @param {number[]} side */
const namesOf = (side) => side.slice(0, 4).map((thread) => nameOf(thread)).join(' and ') + (side.length > 4 ? ` and ${side.length - 4} more` : '');

/** @type {Record<string, string>} */
const MEANINGS = {
  send: 'hands a value or an endpoint to',
  select: 'picks a label that is offered by',
  close: 'ends its session with',
  some: 'confirms that it will go on with',
  none: 'fails, which cancels its session with',
  request: 'opens a session with',
  fetch: 'is needed now, and takes any one of the resources that are left in',
  print: 'prints a line',
  fault: 'faults, which ends the run',
  link: 'joins two channels into one, and is done',
  finish: 'has nothing left to do, and wins its choice',
  after: 'has waited long enough',
};

/** @param {Step} step */
function showExplanation(step) {
  const [senders, receivers] = [step.from, step.to].map(namesOf);
  const lines = [
    element('p', '', element('code', '', cut(step.label, 2000))),
    element('p', '', `${step.from.length > 1 ? `One choice, through ${senders},` : senders} ${MEANINGS[step.kind]} ${receivers}`.trim() + '.'),
  ];
  if (step.kept.length) lines.push(element('p', 'sibling', `Kept, for taking this step: ${namesOf(step.kept)}.`));
  for (const [sibling, reason] of step.dropped.slice(0, LISTED)) lines.push(element('p', 'dropped', `Dropped ${nameOf(sibling)}: ${cut(reason, 300)}.`));
  byId('account').replaceChildren(...lines);
}

const siblings = [...threads.keys()].filter((position) => threads[position].choice !== null);

/** @param {Site} site */
const textFrom = ([file, line, column]) => [...(sourceLines[file][line - 1] ?? '').slice(0, 2 * column + 400)].slice(column - 1).join('');

/** @param {number} after a number of steps */
function showSiblings(after) {
  const panel = byId('siblings');
  panel.replaceChildren();
  /** @type {Map<number | null, HTMLElement>} */
  const items = new Map();
  /** @type {Map<number | null, HTMLElement>} */
  const lists = new Map();
  /** @type {Set<number | null>} */
  const gone = new Set();
  for (const position of siblings) {
    const { born, choice, inside, resolution, site } = threads[position];
    if (born > after || items.size === LISTED) break;
    if (resolution && resolution[1] <= after && resolution[0] === 'won' && !gone.has(inside)) continue;
    if ((resolution && resolution[1] <= after) || gone.has(inside)) {
      gone.add(position);
      continue;
    }
    const list = lists.get(choice) ?? (items.get(inside) ?? panel).appendChild(element('ul', ''));
    lists.set(choice, list);
    items.set(position, list.appendChild(element('li', '', element('b', 'sibling', nameOf(position)), ` ${cut(textFrom(site), 60)}`)));
  }
  if (!items.size) panel.append(element('p', 'quiet', 'No choice is undecided.'));
}

/** How many characters the prefix or term at the start of `text` has. @param {string[]} text */
function extentOf(text) {
  if (!isLambda) return [...(/^(?:"(?:\\.|[^"\\])*"|[^;{}(),|"])*?(?=\s*(?:[;{}(),|]|$))/.exec(text.join(''))?.[0] ?? '')].length || 1;
  let depth = 0;
  const end = text.findIndex((character) => {
    depth += Number('({['.includes(character)) - Number(')}]'.includes(character));
    return depth < 0 || (depth === 0 && ',;'.includes(character));
  });
  return Math.max(1, end < 0 ? text.length : end);
}

/** @param {string} text @param {{column: number, className: string}[]} marks */
function marked(text, marks) {
  const [characters, pieces] = [[...text], /** @type {(Node | string)[]} */ ([])];
  let done = 0;
  for (const { column, className } of marks.sort((a, b) => a.column - b.column)) {
    if (column <= done) continue;
    const end = column - 1 + extentOf(characters.slice(column - 1, column + 200));
    pieces.push(characters.slice(done, column - 1).join(''), element('mark', className, characters.slice(column - 1, end).join('')));
    done = end;
  }
  return [...pieces, characters.slice(done).join('')];
}

/** Of a long file, only the lines around the marks are shown. @param {Step | undefined} step */
function showSource(step) {
  const marks = [
    ...(step?.sites ?? []).slice(0, LISTED).map((site) => ({ site, className: '' })),
    ...(step?.dropped ?? []).slice(0, LISTED).flatMap(([, , sites]) => sites.map((site) => ({ site, className: 'dropped' }))),
  ];
  const panel = byId('source');
  panel.replaceChildren();
  for (const file of new Set(marks.length ? marks.map(({ site }) => site[0]) : [0])) {
    const [own, lines] = [marks.filter(({ site }) => site[0] === file), sourceLines[file]];
    const reach = lines.length <= LISTED ? LISTED : 12;
    const around = (own.length ? own.map(({ site }) => site[1]) : [1]).flatMap((line) => Array.from({ length: 2 * reach + 1 }, (_, offset) => line - reach + offset));
    if (about.files.length > 1) panel.append(element('p', 'quiet', about.files[file].path));
    for (const line of [...new Set(around)].filter((line) => line >= 1 && line <= lines.length).sort((a, b) => a - b)) {
      const here = own.filter(({ site }) => site[1] === line).map(({ site, className }) => ({ column: site[2], className }));
      panel.appendChild(element('div', '', ...marked(lines[line - 1], here))).dataset.line = String(line);
    }
  }
  const shown = panel.querySelectorAll('mark');
  for (const mark of [shown[0], shown[shown.length - 1]]) mark?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}

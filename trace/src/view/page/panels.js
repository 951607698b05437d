// The panels beside the diagram: the step in words, variables, waiting messages and live siblings.

/** A panel lists at most this many of anything. */
const LISTED = 200;

/** @param {number[]} side */
function namesOf(side) {
  const names = [...new Set(side.map(nameOf))];
  const shown = names.length > 4 ? [...names.slice(0, 3), `${names.length - 3} more`] : names;
  return new Intl.ListFormat('en-GB').format(shown) || 'An outside party';
}

/** @param {number} sibling */
const siblingName = (sibling) => nameOf(sibling) + (threads[sibling].elements === null || threads[sibling].choice === null ? '' : ` for ${cut(threads[sibling].elements, 40)}`);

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
  post: 'adds a message to a mailbox',
  take: 'takes a message from a mailbox',
  idle: 'goes on, because no other step is possible',
  progress: 'makes progress',
};

/** @param {Step} step */
function showExplanation(step) {
  const lines = [
    element('p', '', element('code', '', cut(step.label, 2000))),
    element('p', '', `${namesOf(step.from)} ${MEANINGS[step.kind]}${step.to.length ? ` ${namesOf(step.to)}` : ''}.`),
  ];
  const post = postOf(step);
  if (post) lines[1].append(` ${namesOf(post.from)} posted it in step ${post.index + 1}.`);
  if (step.mail?.fate === 'again') lines.push(element('p', 'none', 'It is a duplicate: it was taken before.'));
  if (step.mail?.isDuplicated) lines.push(element('p', 'none', 'A duplicate stays in the mailbox.'));
  if (step.mail?.fate === 'lost') lines.push(element('p', 'dropped', 'The message is lost.'));
  if (step.mail?.fate === 'left') lines.push(element('p', 'quiet', 'Nobody takes it in this run.'));
  if (step.kept.length) lines.push(element('p', 'sibling', `${step.kept.length === 1 ? 'One sibling is' : `${step.kept.length} siblings are`} kept, for taking this step.`));
  for (const [sibling, reason] of step.dropped.slice(0, LISTED)) lines.push(element('p', 'dropped', `Dropped a sibling of ${siblingName(sibling)}: ${cut(reason, 300)}.`));
  byId('account').replaceChildren(...lines);
}

/** @param {Step | undefined} step */
function showVariables(step) {
  const panel = byId('variables');
  panel.replaceChildren();
  const before = step?.kind === 'fault' && about.atFault ? [about.atFault] : standingsBefore[step?.index ?? -1];
  const describe = (/** @type {Standing} */ standing) => JSON.stringify([siblingName(standing[0]), standing[2]]);
  for (const standing of new Map(before?.map((each) => [describe(each), each])).values()) {
    const [thread, proc, variables] = standing;
    const changes = new Map(step && changesOf(step, standing));
    const rows = variables.map(([name, value]) => element('code', '', `${name} = ${value}`, changes.has(name) ? element('b', 'change', ` → ${changes.get(name)}`) : ''));
    panel.append(element('p', '', element('b', '', siblingName(thread)), element('span', 'quiet', ` in ${proc}${rows.length ? '' : ', holds no data'}`)), ...rows);
  }
  if (step && !before) panel.append(element('p', 'quiet', `They are known for the first ${standingsBefore.length} steps.`));
}

/** @param {number} after a number of steps */
function showMessages(after) {
  const lines = waitingMessages(after, LISTED).map((post) => (
    element('div', '', `${post.channel}: `, element('span', 'mail', cut(post.mail?.value ?? '', 200)), element('span', 'quiet', ` from ${namesOf(post.from)}, step ${post.index + 1}`))));
  byId('messages').replaceChildren(...(lines.length ? lines : [element('p', 'quiet', 'Every mailbox is empty.')]));
}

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
    items.set(position, list.appendChild(element('li', '', element('b', 'sibling', siblingName(position)), ` ${cut(textFrom(site), 60)}`)));
  }
  if (!items.size) panel.append(element('p', 'quiet', 'No choice is undecided.'));
}

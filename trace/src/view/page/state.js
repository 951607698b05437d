// What holds at a step: its causes, the changes to variables, the waiting messages, the live siblings.

/** For each step, 1 if it is `last` or led to it. An `idle` waits for all that is before it. @param {Step} last */
function causesOf(last) {
  const leads = new Uint8Array(steps.length);
  leads[last.index] = 1;
  for (let index = last.index; index >= 0; index--) {
    if (!leads[index]) continue;
    if (steps[index].kind === 'idle') return leads.fill(1, 0, index);
    for (const cause of steps[index].causes) leads[cause] = 1;
  }
  return leads;
}

/** Whether a thread has waited for something before `step`. @param {Step} step @param {number} thread */
const listensIn = (step, thread) => ['take', 'idle', 'after', 'fault'].includes(step.kind) || step.to.includes(thread);

/** For each party, how it stood at each of its steps, and at the end. @type {Map<number, {index: number, listens: boolean, standing: Standing}[]>} */
const histories = new Map();
for (const [index, standings] of [...standingsBefore, standingsBefore.length === steps.length ? about.left : []].entries()) {
  for (const standing of standings) {
    const [thread, step] = [standing[0], steps.at(index)];
    const history = histories.get(threads[thread].party) ?? [];
    // The siblings that a step drops or leaves undecided may differ, so only one is followed.
    if (history.at(-1)?.index !== index) history.push({ index, listens: !step || listensIn(step, thread), standing });
    histories.set(threads[thread].party, history);
  }
}

/** How many steps of a party are searched for the one at which it listens again. */
const LOOK_AHEAD = 64;

/**
 * The variables that have new values once a thread has dealt with what it heard in `step`.
 * @param {Step} step @param {Standing} before @returns {Variable[]}
 */
function changesOf(step, [thread, , variables]) {
  const history = histories.get(threads[thread].party) ?? [];
  const next = countWhile(history, ({ index }) => index <= step.index);
  const later = listensIn(step, thread) ? history.slice(next, next + LOOK_AHEAD) : [];
  const after = later.find(({ listens }) => listens) ?? later.at(0);
  const old = new Map(variables);
  return (after?.standing[2] ?? []).filter(([name, value]) => old.has(name) && old.get(name) !== value);
}

/** For each post that is taken for good, the step that does it. @type {Map<number, number>} */
const removals = new Map();
for (const { mail, index } of steps) {
  if (mail?.post != null && !mail.isDuplicated) removals.set(mail.post, index);
}

/** For each mailbox, a thread of the one party that takes from it, or null if there are several. @type {Map<number, number | null>} */
const takers = new Map();
/** For each party, the one mailbox that it takes from, or null if there are several. @type {Map<number, number | null>} */
const inboxes = new Map();
for (const { kind, mail, from: [thread] } of steps) {
  if (kind !== 'take' || !mail || thread === undefined) continue;
  const [{ party }, known] = [threads[thread], takers.get(mail.mailbox)];
  takers.set(mail.mailbox, known === undefined || (known !== null && threads[known].party === party) ? thread : null);
  inboxes.set(party, !inboxes.has(party) || inboxes.get(party) === mail.mailbox ? mail.mailbox : null);
}
// A mailbox that another party waits on is shared, though only one has taken from it.
for (const { emptiedIn } of about.waits) {
  const mail = emptiedIn === null ? null : steps[emptiedIn].mail;
  if (mail) takers.set(mail.mailbox, null);
}

/** The thread that a step's mailbox belongs to, if it and its party have only each other. @param {Step} step */
function addresseeOf({ mail }) {
  const taker = mail && takers.get(mail.mailbox);
  return taker != null && inboxes.get(threads[taker].party) !== null ? taker : undefined;
}

const hasMail = steps.some((step) => step.mail);

/** The oldest posts whose messages wait after so many steps, by mailbox. @param {number} after @param {number} most */
function waitingMessages(after, most) {
  const posts = [];
  for (let index = 0; hasMail && index < after && posts.length < most; index++) {
    const step = steps[index];
    if (step.kind === 'post' && step.mail?.fate !== 'lost' && (removals.get(index) ?? after) >= after) posts.push(step);
  }
  return posts.sort((a, b) => (a.channel ?? '').localeCompare(b.channel ?? '', 'en', { numeric: true }));
}

const siblings = [...threads.keys()].filter((position) => threads[position].choice !== null);

/** For each sibling, after how many steps it is decided, or goes with one around it. @type {Map<number, number>} */
const decisions = new Map();
for (const sibling of siblings) {
  const { resolution, inside } = threads[sibling];
  decisions.set(sibling, resolution?.[1] ?? (inside !== null && threads[inside].resolution?.[0] !== 'won' ? decisions.get(inside) : undefined) ?? Infinity);
}

// Draws one step, one message on its way, or what a thread waits for in a stall.

/** Where the ends of a step are. @typedef {{y: number, x: (thread: number) => number, width: number}} Place */

/** A message has the colour of whoever posts it, so that arrows that cross can be told apart. @param {number} thread */
const hueOf = (thread) => `hue${threads[thread].party % 5}`;

/** The new values that a step leads to, for each thread that hears something in it. @param {Step} step @returns {[thread: number, text: string][]} */
function changesIn(step) {
  const hearers = (standingsBefore[step.index] ?? []).filter(([thread], at, all) => all.findIndex(([other]) => threads[other].party === threads[thread].party) === at);
  return hearers.flatMap((standing) => {
    const text = changesOf(step, standing).map(([name, value]) => `${name} = ${value}`).join(', ');
    return text ? [[standing[0], cut(text, 72)]] : [];
  });
}

/** The room that a step takes above its line, and below it. @param {Step} step */
function roomOf(step) {
  const isDot = step.mail?.fate === 'taken';
  const hasNote = step.dropped.length > 0 || (step.kind === 'fault' && about.atFault !== null);
  return [isDot ? 5 : postOf(step) || step.to.length ? 22 : 14, (isDot ? 4 : postOf(step) || step.to.length ? 6 : 13) + (hasNote ? 16 : 0) + (changesIn(step).length ? 13 : 0)];
}

/** @param {Element} parent @param {Step} step @param {Place} place */
function drawStep(parent, step, place) {
  const { x, y } = place;
  const isMessage = step.to.length > 0 && !['none', 'fetch'].includes(step.kind);
  const group = shape(parent, 'g', { class: `step ${isMessage ? 'message' : step.kind} ${step.kind === 'post' ? step.mail?.fate : ''}` });
  const [from, to] = [step.from, step.to].map((side) => [...new Set(side.map(x))]);
  if (step.kind === 'post' && step.mail && from.length) drawPost(group, step, from[0], place);
  else if (from.length && to.length) drawExchange(group, step, from, to, place);
  else if (!postOf(step)?.from.length) {
    for (const at of [...from, ...to].slice(0, LISTED)) box(group, at, y, cut(step.kind === 'idle' ? 'idle: all is quiet' : step.label, step.kind === 'fault' ? 90 : 60));
  }
  let below = y + (to.length || postOf(step) ? 16 : step.mail?.fate === 'taken' ? 17 : 24);
  const note = (/** @type {string} */ className, /** @type {number} */ at, /** @type {string} */ text) => (
    shape(parent, 'text', { class: `${className} small halo`, x: inView(at, text.length * 6.7), y: below }, text));
  const changes = changesIn(step);
  for (const [thread, text] of changes) note('change', x(thread), text);
  if (changes.length) below += 13;
  if (step.kind === 'fault' && about.atFault) {
    note('change', from[0], cut(about.atFault[2].map(([name, value]) => `${name} = ${value}`).join(', '), 130));
  }
  for (const [at, dropped] of Map.groupBy(step.dropped, ([sibling]) => x(sibling))) {
    const reasons = [...new Set(dropped.slice(0, 3).map(([, reason]) => reason.replace('it was waiting at ', '')))].join(', ');
    note('dropped', at, `✕ ${dropped.length > 1 ? `${dropped.length} dropped` : 'dropped'}: ${cut(reasons, 34)}`);
  }
}

/** A post that is taken is only the start of its arrow. @param {Element} group @param {Step} step @param {number} at @param {Place} place */
function drawPost(group, step, at, { x, y, width }) {
  if (step.mail?.fate === 'taken') group.classList.add(hueOf(step.from[0]));
  shape(group, 'circle', { cx: at, cy: y, r: 3.5 });
  if (step.mail?.fate === 'taken') return void shape(group, 'title', {}, step.label);
  const addressee = addresseeOf(step);
  const text = `${cut(step.mail?.value ?? '', 44)} to ${addressee === undefined ? cut(step.channel ?? '', 24) : nameOf(addressee)}: ${step.mail?.fate === 'lost' ? 'lost' : 'never taken'}`;
  const [room, isRight] = [60 + text.length * CHARACTER, addressee === undefined ? at < width / 2 : x(addressee) >= at];
  const direction = (isRight ? at + room < width : at - room < GUTTER) ? 1 : -1;
  shape(group, 'line', { x1: at, x2: at + 46 * direction, y1: y, y2: y });
  if (step.mail?.fate === 'lost') cross(group, at + 46 * direction, y);
  shape(group, 'text', { class: `halo ${direction > 0 ? 'start' : 'end'}`, x: at + 56 * direction, y: y + 4 }, text);
}

/** A step of a session. @param {Element} group @param {Step} step @param {number[]} from @param {number[]} to @param {Place} place */
function drawExchange(group, step, from, to, { y, width }) {
  const label = cut(step.kind === 'none' ? `${step.label} (cancelled)` : step.label, 52);
  const ends = [...from, ...to];
  const [least, most] = [ends.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))];
  const [left, right] = [Math.max(least, -9), Math.min(most, width + 9)];
  if (left > right) return;
  if (least === most) shape(group, 'path', { d: `M${left} ${y - 9}h26v9h-26` });
  else shape(group, 'line', { x1: left, x2: right, y1: y, y2: y });
  for (const at of from) shape(group, 'circle', { cx: at, cy: least === most ? y - 9 : y, r: 3.5 });
  for (const at of to) {
    if (step.kind === 'none') {
      shape(group, 'circle', { class: 'ring', cx: at, cy: y, r: 7 });
      shape(group, 'path', { d: `M${at - 5} ${y + 5}l10 -10` });
    } else arrowhead(group, at, y, at > from[0] ? 1 : -1);
  }
  if (least === most) caption(group, left + 34 + (label.length * CHARACTER) / 2, y, label);
  else caption(group, (left + right) / 2, y - 7, label);
}

/**
 * One arrow from a post to its take: down beside the poster's lane, and then across.
 * @param {Element} parent @param {Element} captions @param {Step} take @param {number} track @param {number} start the height of the post @param {Place} place
 */
function drawFlight(parent, captions, take, track, start, { x, y, width }) {
  const [from, to] = [x(postOf(take)?.from[0] ?? 0), take.from.length ? x(take.from[0]) : width];
  const direction = to < from ? -1 : 1;
  const [side, isAgain] = [from + direction * (16 + 5 * track), take.mail?.fate === 'again'];
  const hue = hueOf(postOf(take)?.from[0] ?? 0);
  const group = shape(parent, 'g', { class: `flight ${hue} ${isAgain ? 'again' : ''}` });
  const top = from === to ? Math.min(start, y - 10) : start;
  const bend = Math.min(5, (y - top) / 2);
  const [turn, onward] = [bend * direction, from === to ? -1 : direction];
  shape(group, 'path', { d: `M${from} ${top}H${side - turn}q${turn} 0 ${turn} ${bend}V${y - bend}q0 ${bend} ${bend * onward} ${bend}H${to}` });
  arrowhead(group, to, y, onward);
  const text = cut(take.mail?.value ?? '', 52) + (isAgain ? ' (again)' : take.mail?.isDuplicated ? ' (duplicated)' : '');
  const aside = addresseeOf(take) === undefined ? ` via ${cut(take.channel ?? '', 24)}` : '';
  const half = ((text + aside).length * CHARACTER) / 2;
  const middle = from === to ? side + 8 + half : to - direction * Math.min(half + 14, Math.abs(to - side) / 2);
  caption(shape(captions, 'g', { class: `letter ${hue}` }), middle, from === to ? y : y - 7, text, aside);
}

/** @param {Element} parent @param {Wait} wait @param {Place} place */
function drawWait(parent, wait, { x, y }) {
  const [group, at] = [shape(parent, 'g', { class: 'wait' }), x(wait.thread)];
  if (wait.emptiedIn !== null) {
    const { from: [taker] } = steps[wait.emptiedIn];
    shape(group, 'path', { d: `M${at} ${y + 11}v25H${x(taker)}` });
    arrowhead(group, x(taker), y + 36, x(taker) > at ? 1 : -1);
    caption(group, (at + x(taker)) / 2, y + 29, `emptied in step ${wait.emptiedIn + 1}`);
  }
  box(group, at, y, `waits to ${cut(wait.prefix, 44)}`);
}

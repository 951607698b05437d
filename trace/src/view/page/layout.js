// Gives each party a lane. Where there are many, a lane that has ended leaves its column to a later one.

/** @typedef {{party: number, first: number, last: number, column: number}} Lane */
/** A message on its way from one row to another. `track` keeps it clear of others from its lane. @typedef {{post: number, take: number, track: number}} Flight */
/** @typedef {{rows: Step[], laneOf: (thread: number) => Lane | undefined, columns: Lane[][], flights: Flight[]}} Layout */

/** Up to so many lanes each have a column for the whole run. */
const FEW_LANES = 12;
const TRACKS = 6;

/** @param {Step[]} rows @param {boolean} isUnfolded @returns {Layout} */
function layOut(rows, isUnfolded) {
  const partyOf = (/** @type {number} */ thread) => (isUnfolded ? null : parties[threads[thread].party].owner) ?? threads[thread].party;
  /** @type {Map<number, Lane>} */
  const lanes = new Map();
  /** @param {number} thread @param {number} row */
  function extend(thread, row) {
    const party = partyOf(thread);
    const lane = lanes.get(party);
    if (lane) lane.last = row;
    else lanes.set(party, { party, first: row, last: row, column: 0 });
  }
  for (const [row, step] of rows.entries()) {
    for (const thread of threadsOf(step)) extend(thread, row);
    for (const thread of postOf(step)?.from ?? []) extend(thread, row);
  }
  for (const { thread, emptiedIn } of about.waits) {
    for (const named of [thread, ...(emptiedIn === null ? [] : steps[emptiedIn].from)]) extend(named, rows.length);
  }
  const laneOf = (/** @type {number} */ thread) => lanes.get(partyOf(thread));
  return { rows, laneOf, columns: inColumns([...lanes.values()], rows.length), flights: flightsIn(rows, laneOf) };
}

/** @param {Lane[]} lanes in the order in which they start @param {number} rows */
function inColumns(lanes, rows) {
  if (lanes.length <= FEW_LANES) {
    const family = (/** @type {Lane} */ { party }) => parties[party].owner ?? party;
    lanes.sort((a, b) => family(a) - family(b) || a.party - b.party);
    return lanes.map((lane, column) => [Object.assign(lane, { column, first: 0, last: rows })]);
  }
  /** @type {Lane[][]} */
  const columns = [];
  const ending = lanes.toSorted((a, b) => a.last - b.last);
  /** @type {number[]} */
  const free = [];
  let ended = 0;
  for (const lane of lanes) {
    while (ending[ended].last < lane.first) free.push(ending[ended++].column);
    lane.column = free.pop() ?? columns.length;
    (columns[lane.column] ??= []).push(lane);
  }
  return columns;
}

/** In the order of their takes. A post that is not among the rows counts as made at its take. @param {Step[]} rows @param {Layout['laneOf']} laneOf */
function flightsIn(rows, laneOf) {
  /** @type {Flight[]} */
  const flights = [];
  /** For each lane, the last row at which each of its tracks is in use. @type {Map<Lane | undefined, number[]>} */
  const busy = new Map();
  for (const [take, step] of rows.entries()) {
    const posted = postOf(step);
    if (!posted?.from.length) continue;
    const found = countWhile(rows, ({ index }) => index < posted.index);
    const [post, lane] = [rows[found] === posted ? found : take, laneOf(posted.from[0])];
    const tracks = busy.get(lane) ?? Array(TRACKS).fill(-1);
    const clear = tracks.findIndex((until) => until < post);
    const track = clear < 0 ? take % TRACKS : clear;
    tracks[track] = take;
    busy.set(lane, tracks);
    flights.push({ post, take, track });
  }
  return flights;
}

// Gives each thread a lane. A lane that has ended leaves its column to a later one.

/** @typedef {{thread: number, first: number, last: number, column: number}} Lane */
/** @typedef {{rows: Step[], lanes: Map<number, Lane>, columns: Lane[][]}} Layout */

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

/** @param {Step[]} rows @returns {Layout} */
function layOut(rows) {
  /** @type {Map<number, Lane>} */
  const lanes = new Map();
  for (const [row, step] of rows.entries()) {
    for (const thread of threadsOf(step)) {
      const lane = lanes.get(thread);
      if (lane) lane.last = row;
      else lanes.set(thread, { thread, first: row, last: row, column: 0 });
    }
  }

  // The siblings of a choice start together, and stand side by side.
  /** @type {Map<number, Lane[]>} */
  const groups = new Map();
  for (const lane of lanes.values()) {
    const { choice } = threads[lane.thread];
    const key = choice === null ? -1 - lane.thread : choice;
    const group = groups.get(key) ?? [];
    lane.first = group[0]?.first ?? lane.first;
    group.push(lane);
    groups.set(key, group);
  }

  /** @type {Lane[][]} */
  const columns = [];
  /** @type {number[]} */
  const busyUntil = [];
  for (const group of groups.values()) {
    let [end, free] = [0, 0];
    for (; free < group.length; end++) free = (busyUntil[end] ?? -1) < group[0].first ? free + 1 : 0;
    group.sort((a, b) => a.thread - b.thread);
    for (const [offset, lane] of group.entries()) {
      lane.column = end - group.length + offset;
      busyUntil[lane.column] = lane.last;
      (columns[lane.column] ??= []).push(lane);
    }
  }
  return { rows, lanes, columns };
}

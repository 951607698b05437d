// The panel that shows the source, with the prefixes of a step marked.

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

/** Of a long file, only the lines around the marks are shown. @param {Step | undefined} step @param {Site[]} waiting */
function showSource(step, waiting) {
  const marks = [
    ...[...(step?.sites ?? []), ...waiting].slice(0, LISTED).map((site) => ({ site, className: '' })),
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
  shown[0]?.scrollIntoView({ block: 'center', inline: 'nearest' });
  shown[shown.length - 1]?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}

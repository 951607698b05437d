// Drives the HTML view, and Mermaid's own parser, in headless Chromium. Run `cargo build` first.
// `CHROMIUM` names the browser, and `SCREENSHOTS` a folder to save pictures in.

import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { after, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const root = fileURLToPath(new URL('../..', import.meta.url));
const binary = resolve(root, process.env.CARGO_TARGET_DIR ?? 'target', 'debug/spiplus');
const folder = mkdtempSync(join(tmpdir(), 'spiplus-'));
const executablePath = process.env.CHROMIUM ?? ['/usr/bin/chromium', '/usr/bin/google-chrome'].find(existsSync);
const browser = await chromium.launch({ executablePath });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const spiplus = (...args) => execFileSync(binary, args, { cwd: root, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });

function written(name, source) {
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}

/** A seed whose run has `text` in its log. */
const seedWith = (program, text) => String([...Array(50).keys()].find((seed) => spiplus('view', program, '--seed', `${seed}`, '--format', 'text').includes(text)));

/** Hands the page to `drive`, and fails on any script error or request. */
async function viewing(program, seed, drive, colorScheme = 'light', height = 760) {
  const [path, problems] = [join(folder, 'view.html'), []];
  spiplus('view', program, '--seed', seed, '-o', path);
  const page = await browser.newPage({ viewport: { width: 1400, height }, colorScheme });
  page.on('pageerror', (error) => problems.push(error));
  page.on('request', (request) => request.isNavigationRequest() || problems.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  await drive(page, (selector) => page.locator(selector).allTextContents());
  assert.deepEqual(problems, []);
  await page.close();
}

const photograph = (page, name) => process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });

test('keys walk through the movie shop, and the siblings narrow', () => {
  const shop = 'examples/movie_shop.spi';
  return viewing(shop, seedWith(shop, 'visa'), async (page, texts) => {
    assert.equal((await texts('#siblings li')).length, 3);
    await page.keyboard.press('ArrowDown');
    assert.equal((await texts('#siblings li')).length, 2);
    assert.deepEqual(await texts('#source mark'), ['offer s', 'select s buy', 'select s buy', 'select s peek']);
    assert.deepEqual(await texts('#source mark.dropped'), ['select s peek']);
    assert.deepEqual(await texts('#diagram .name'), ['Shop', 'Eve']);
    assert.equal((await texts('#diagram .sibling line')).length, 3);
    assert.equal((await texts('#diagram g.dropped')).length, 2);
    await photograph(page, 'movie_shop');
    await page.keyboard.press('ArrowDown');
    assert.deepEqual(await texts('#siblings li'), []);
    await page.keyboard.press('ArrowUp');
    assert.deepEqual(await texts('#position'), ['step 2 of 7']);
    await page.selectOption('#filter', 'party Shop');
    assert.equal((await texts('#diagram .step')).length, 6);
  });
});

test('a cancellation looks different from a message, in the dark too', () => {
  const program = 'examples/unavailable.spi';
  return viewing(program, seedWith(program, 'none'), async (page, texts) => {
    const style = (selector, property) => page.locator(selector).first().evaluate((node, name) => getComputedStyle(node)[name], property);
    assert.deepEqual([await style('.step.message line', 'strokeDasharray'), await style('.step.none line', 'strokeDasharray')], ['none', '5px, 4px']);
    assert.equal(await style('body', 'backgroundColor'), 'rgb(20, 23, 28)');
    await page.keyboard.press('End');
    await photograph(page, 'cancellation');
    await page.selectOption('#filter', 'channel s');
    assert.equal((await texts('#diagram .step')).length, 2);
    await page.click('#theme');
    assert.equal(await style('body', 'backgroundColor'), 'rgb(255, 255, 255)');
  }, 'dark');
});

test('a λ-term opens at its fetches', () => {
  const program = 'examples/fetch.lc';
  return viewing(program, seedWith(program, 'fetch resource 3: I'), async (page, texts) => {
    assert.equal((await texts('#diagram .step.fetch'))[0], 'fetch resource 3: I');
    await photograph(page, 'fetch');
  });
});

const HOSTILE = String.raw`</script><img src=x onerror=alert(1)> <!-- \"q\" 'a'; #1 %% end\nNote`;
const hostile = () => written('hostile.spi', `// </script><b>\nproc main() = new x (send x "${HOSTILE}"; close x | recv x s; wait x; print s; assert false, s; done)`);

test('text stays text, and a fault is one click away', () => viewing(hostile(), '0', async (page, texts) => {
  await page.keyboard.press('Home');
  assert.deepEqual(await texts('#account code'), [`send x "${HOSTILE}"`]);
  await page.keyboard.press('ArrowDown');
  assert.deepEqual(await texts('#variables code'), [`s = "${HOSTILE}"`]);
  assert.equal(await page.locator('img, #source b').count(), 0);
  await page.click('#fault');
  assert.match((await texts('#account'))[0], /^fault "assertion failed: <\/script>/);
}));

/** The trace of the first failure that `explore` finds in a protocol with its bug. */
function failing(name, n) {
  const trace = join(folder, `${name}.jsonl`);
  const args = ['explore', `examples/protocols/${name}.spi`, '--arg', `n=${n}`, '--arg', 'bug=true', '--first-failure', '--threads', '1', '--trace', trace];
  assert.equal(spawnSync(binary, args, { cwd: root }).status, 3);
  return trace;
}

test('the failing Paxos has a lane for each party, and opens at its fault', () => viewing(failing('paxos', 2), '0', async (page, texts) => {
  assert.deepEqual(await texts('#diagram .name'), ['Learner', 'Acceptor 0', 'Acceptor 1', 'Acceptor 2', 'Proposer 1', 'Proposer 2']);
  assert.match((await texts('#verdict'))[0], /^Learner: fault .* are chosen/);
  assert.ok((await texts('#variables code')).includes('votes = map([(1, 2), (2, 2)])'));
  assert.ok((await texts('#diagram .letter')).includes('Promise(Some(Proposal(1, 10)))'));
  assert.ok((await texts('#diagram .change')).some((text) => text.includes('accepted = Some(Proposal(2, 20))')));
  await photograph(page, 'paxos');
}, 'light', 1120));

test('picking a step shows variables, waiting messages and causes', () => {
  const source = `proc Sum(m: mailbox<int>, total: int) = take n from m; assert n < 2, total; Sum(m, total + n)
    proc Other() = print "aside"; done
    proc main() = mailbox m; post 1 to m; post 2 to m; (Sum(m, 10) | Other())`;
  const program = written('sum.spi', source);
  const seed = [...Array(50).keys()].find((seed) => /^ +3 .*aside/m.test(spiplus('view', program, '--seed', `${seed}`, '--format', 'text')));
  return viewing(program, String(seed), async (page, texts) => {
    assert.deepEqual(await texts('#diagram .unrelated .step'), ['print "aside"']);
    await page.locator('#diagram .letter').first().click();
    assert.deepEqual(await texts('#position'), ['step 4 of 6']);
    assert.deepEqual(await texts('#variables code'), ['m = m', 'total = 10 → 11']);
    assert.deepEqual(await texts('#messages div'), ['m: 2 from main, step 2']);
    assert.equal(await page.locator('#diagram rect.cause').count(), 2);
    await page.selectOption('#filter', 'what led to the fault');
    assert.equal((await texts('#diagram .step')).length, 5);
  });
});

test('a stall shows who waits for what', () => viewing(failing('philosophers', 3), '0', async (page, texts) => {
  assert.deepEqual((await texts('#diagram .name')).slice(1), [0, 1, 2].map((id) => `Philosopher ${id}`));
  const waits = (await texts('#diagram .wait')).map((text) => text.replace(/^emptied in step \d/, ''));
  assert.deepEqual(waits, [1, 2, 0].map((fork) => `waits to take from forks[${fork}]`));
  assert.deepEqual((await texts('#diagram .letter')).sort(), [0, 1, 2].map((fork) => `Fork via forks[${fork}]`));
  assert.equal(await page.locator('#diagram .wait polygon').count(), 3);
}));

test('a livelock shows its round, and a lost message', () => viewing(failing('alternating_bit', 2), '0', async (page, texts) => {
  assert.match((await texts('#verdict'))[0], /^Livelock: steps \d+ to \d+ repeat/);
  assert.equal((await texts('#diagram .round')).length, 1);
  assert.ok((await texts('#diagram .step.lost')).includes('false to acks: lost'));
}));

test('a duplicate is a second arrow from the same post', () => {
  const program = written('twice.spi', 'proc main() = duplicating mailbox m; post 7 to m; take _ from m; take _ from m { done } else { done }');
  return viewing(program, seedWith(program, '7 (again)'), async (page, texts) => {
    assert.deepEqual(await texts('#diagram .letter'), ['7 (duplicated)', '7 (again)']);
    assert.equal(await page.locator('#diagram .flight.again').count(), 1);
  });
});

test('sessions fold into their server, and unfold', () => viewing(failing('bank', 2), '0', async (page, texts) => {
  const tellers = async () => (await texts('#diagram .name')).filter((name) => name.startsWith('Tellers'));
  assert.equal((await tellers()).length, 3);
  await page.uncheck('#unfold');
  assert.deepEqual(await tellers(), ['Tellers']);
}));

test('a long run draws only what is in view', () => {
  const source = `type S = select { more: S, stop: close }
    proc Say(x: S, n: int) = if n == 0 { select x stop; close x } else { select x more; Say(x, n - 1) }
    proc Hear(x: ~S) = offer x { more: Hear(x), stop: wait x; done }
    proc Pairs(n: int) = if n == 0 { done } else { new x (Say(x, 198) | Hear(x)) | Pairs(n - 1) }
    proc main() = Pairs(500)`;
  return viewing(written('long.spi', source), '0', async (page, texts) => {
    await page.keyboard.press('End');
    assert.deepEqual(await texts('#position'), ['step 100000 of 100000']);
    assert.ok((await texts('#diagram .step')).at(-1).startsWith('close x'));
    assert.ok(await page.locator('*').count() < 1500);
  });
});

const ARGUMENTS = { 'two_phase_commit.spi': ['n=3'], 'paxos_over_sessions.spi': ['n=2', 'bug=false'] };

test('Mermaid accepts every example, and shows text as text', async () => {
  const page = await browser.newPage();
  await page.addScriptTag({ path: fileURLToPath(new URL('node_modules/mermaid/dist/mermaid.min.js', import.meta.url)) });
  const examples = readdirSync(join(root, 'examples')).filter((name) => /\.(spi|lc)$/.test(name));
  for (const name of examples) {
    const [args, trace] = [ARGUMENTS[name]?.flatMap((argument) => ['--arg', argument]) ?? [], join(folder, 'peer.jsonl')];
    if (name === 'smtp.spi') spiplus('run', 'examples/smtp.spi', '--peer', 'client=python3 examples/smtp_client.py', '--trace', trace);
    const diagram = spiplus('view', name === 'smtp.spi' ? trace : `examples/${name}`, '--seed', '1', '--format', 'mermaid', ...args);
    assert.equal(await page.evaluate(async (text) => (await mermaid.parse(text)).diagramType, diagram), 'sequence', name);
  }
  for (const trace of [failing('alternating_bit', 2), failing('philosophers', 3), failing('bank', 2)]) {
    assert.equal(await page.evaluate(async (text) => (await mermaid.parse(text)).diagramType, spiplus('view', trace, '--format', 'mermaid')), 'sequence', trace);
  }
  const shown = await page.evaluate(async (text) => {
    document.body.innerHTML = (await mermaid.render('diagram', text)).svg;
    return document.querySelector('.messageText').textContent;
  }, spiplus('view', hostile(), '--format', 'mermaid'));
  assert.equal(shown, `send x "${HOSTILE}"`);
});

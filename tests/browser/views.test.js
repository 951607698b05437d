// Drives the HTML view, and Mermaid's own parser, in headless Chromium. Run `cargo build` first.
// `CHROMIUM` names the browser, and `SCREENSHOTS` a folder to save pictures in.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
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
async function viewing(program, seed, drive, colorScheme = 'light') {
  const [path, problems] = [join(folder, 'view.html'), []];
  spiplus('view', program, '--seed', seed, '-o', path);
  const page = await browser.newPage({ viewport: { width: 1400, height: 760 }, colorScheme });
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
    assert.equal((await texts('#diagram .sibling.name')).length, 3);
    assert.equal((await texts('#diagram g.dropped')).length, 2);
    await photograph(page, 'movie_shop');
    await page.keyboard.press('ArrowDown');
    assert.deepEqual(await texts('#siblings li'), []);
    await page.keyboard.press('ArrowUp');
    assert.deepEqual(await texts('#position'), ['step 2 of 7']);
    await page.selectOption('#filter', 'proc Shop');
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
  assert.deepEqual(await texts('#account code'), [`send x "${HOSTILE}"`]);
  assert.equal(await page.locator('img, main b').count(), 0);
  await page.click('#fault');
  assert.match((await texts('#account'))[0], /^fault "assertion failed: <\/script>/);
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

test('Mermaid accepts every example, and shows text as text', async () => {
  const page = await browser.newPage();
  await page.addScriptTag({ path: fileURLToPath(new URL('node_modules/mermaid/dist/mermaid.min.js', import.meta.url)) });
  const examples = readdirSync(join(root, 'examples')).filter((name) => /\.(spi|lc)$/.test(name));
  for (const name of examples) {
    const [args, trace] = [name.startsWith('two_phase') ? ['--arg', 'n=3'] : [], join(folder, 'peer.jsonl')];
    if (name === 'smtp.spi') spiplus('run', 'examples/smtp.spi', '--peer', 'client=python3 examples/smtp_client.py', '--trace', trace);
    const diagram = spiplus('view', name === 'smtp.spi' ? trace : `examples/${name}`, '--seed', '1', '--format', 'mermaid', ...args);
    assert.equal(await page.evaluate(async (text) => (await mermaid.parse(text)).diagramType, diagram), 'sequence', name);
  }
  const shown = await page.evaluate(async (text) => {
    document.body.innerHTML = (await mermaid.render('diagram', text)).svg;
    return document.querySelector('.messageText').textContent;
  }, spiplus('view', hostile(), '--format', 'mermaid'));
  assert.equal(shown, `send x "${HOSTILE}"`);
});

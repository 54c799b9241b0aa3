// Drives the built playground in headless Chromium, on loopback.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, afterEach, before, beforeEach, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { context } from 'esbuild';
import { chromium } from 'playwright-core';

const servedir = fileURLToPath(new URL('../../../target/web/playground', import.meta.url));
let server, browser, origin, page, requests, faults;

before(async () => {
  server = await context({});
  origin = `http://127.0.0.1:${(await server.serve({ servedir, host: '127.0.0.1' })).port}`;
  const executablePath = process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
});

after(async () => {
  await browser?.close();
  await server.dispose();
});

beforeEach(async () => {
  page = await browser.newPage({ viewport: { width: 1400, height: 860 } });
  [requests, faults] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => faults.push(error));
  await page.goto(origin);
  await page.locator('#screen svg').waitFor();
});

afterEach(async () => {
  await page.close();
  assert.deepEqual([faults, requests.filter((url) => !url.startsWith(origin))], [[], []]);
});

const shown = (text, within = '#screen') => page.locator(within).getByText(text).first().waitFor();
const component = (id) => page.locator(`#screen [data-id=${id}]`);

async function write(item, more = {}) {
  await page.getByLabel('Document').click();
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.insertText(JSON.stringify({ type: 'APL', version: '2024.3', ...more, mainTemplate: { item } }));
}

test('type, see an error, mend it, click, see the change', async () => {
  const onPress = [
    { type: 'SetValue', property: 'taps', value: '${taps + 1}' },
    { type: 'SendEvent', arguments: ['${taps}'] },
  ];
  await write({
    type: 'TouchWrapper',
    id: 'ok',
    bind: { name: 'taps', value: 0 },
    onPress,
    item: { type: 'Text', text: '${tap} taps' },
  });
  await shown('did you mean `taps`?', '#findings');
  assert.equal(await page.locator('.cm-lintRange-error').textContent(), 'tap');

  await page.locator('#findings li').click();
  await page.keyboard.type('taps');
  await shown('0 taps');
  assert.equal(await page.locator('.cm-lintRange-error, #findings li').count(), 0);

  await component('ok').click();
  await shown('1 taps');
  for (const [tab, text] of [
    ['Events', '"arguments":[1]'],
    ['Tree', '"1 taps"'],
    ['Bytecode', 'Return'],
    ['Explain', '→ 14'],
  ]) {
    await page.getByRole('tab', { name: tab }).click();
    await shown(text, `#${tab.toLowerCase()}`);
  }

  await page.reload();
  await shown('0 taps');
});

test('no example has a finding, the graphic moves, and the game can be played', async () => {
  const leaf = page.locator('#screen g[transform]').first();
  const before = await leaf.getAttribute('transform');
  await page.locator(`#screen g[transform="${before}"]`).waitFor({ state: 'detached' });
  await shown('µs a frame', '#status');

  for (let index = 0; index < 5; index++) {
    await page.selectOption('#example', { index });
    assert.deepEqual(
      [await page.locator('#findings').textContent(), await page.locator('#stopped').textContent()],
      ['', ''],
    );
  }
  await shown('3 × Sweet pea', '#plain');

  await page.selectOption('#example', 'A game');
  await component('start').click();
  while (!/^[1-9]/.test(await component('score').textContent()))
    await page.locator('#screen').getByLabel('weed').click();
});

test('text is never HTML, and nothing is fetched without leave', async () => {
  const picture = `${origin}/icon.svg?wanted`;
  const text = `<img src="${picture}"><b onclick="x">bold</b> &lt;i&gt;`;
  await write({
    type: 'Container',
    items: [
      { type: 'Text', id: 'label', text },
      { type: 'Image', source: picture },
    ],
  });
  await shown('bold <i>');
  assert.equal(await component('label').innerHTML(), '<span><b>bold</b> &lt;i&gt;</span>');
  assert.ok(!requests.includes(picture));

  await Promise.all([page.waitForRequest(picture), page.getByLabel('Fetch images').check()]);
});

test('a runaway document ends in the message of a limit', async () => {
  await write({ type: 'Sequence', data: '${Array.range(1000000000)}', item: { type: 'Text' } });
  await shown('limit of', '#stopped');
  await write({ type: 'Text', onMount: { type: 'Sequential', repeatCount: 1e15, commands: { type: 'Idle' } } });
  await shown('instructions limit', '#stopped');
  await write({ type: 'Text', text: 'calm again' });
  await shown('calm again');
});

test('a damaged link says so', async () => {
  await page.goto(`${origin}/#AAAA`);
  await shown('The link is damaged', '#stopped');
});

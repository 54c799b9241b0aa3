import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { AUTO, BindweedError, Color, check, compile, Dp, Engine, evaluate, load, Percent } from 'bindweed';
import * as aplOnly from 'bindweed/apl';
import * as runtime from 'bindweed/runtime';

const apl = (item) => ({ type: 'APL', version: '2024.3', mainTemplate: { parameters: ['rows'], item } });
const ROWS = apl({ type: 'Sequence', data: '${rows}', item: { type: 'Text', text: '${index}: ${data}' } });

test('the examples are true', () => {
  const readme = readFileSync(new URL('README.md', import.meta.resolve('bindweed/package.json')), 'utf8');
  const blocks = [...readme.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code);
  assert.equal(blocks.length, 2);
  execFileSync(process.execPath, ['--input-type=module'], { input: blocks.join(''), cwd: import.meta.dirname });
});

test('a value comes back as it went in', () => {
  const own = [new Color(0xff0000ff), new Dp(1.5), new Percent(2), AUTO, 2n ** 64n - 1n, -(2n ** 63n)];
  const plain = [null, true, -0, Number.NaN, '\ufeffé😀\0', [1, ['', 'b']], JSON.parse('{"__proto__": {"a": 1}}')];
  for (const v of [...own, ...plain]) assert.deepEqual(evaluate('${v}', { v }), v);
  const loose = { v: ['\ud83d', '\ude00', new Date(0), new Set([1]), { gone: undefined }] };
  assert.deepEqual(evaluate('${v}', loose), ['\ufffd', '\ufffd', '1970-01-01T00:00:00.000Z', [1], {}]);
});

test('every dialect runs, with the time and with random bits', () => {
  const soy = new Engine({ dialect: 'soy' });
  assert.deepEqual(soy.evaluate('[$n % 2, $m[1], map(2: 3)]', { n: 3, m: new Map([[1, 'a']]) }), [
    1,
    'a',
    new Map([[2, 3]]),
  ]);
  assert.throws(() => soy.evaluate('$n % 2', '{"n": 3.0}'), { kind: 'type' });
  assert.equal(new Engine({ dialect: 'ax' }).evaluate('re_match("^\\w{3,30}$", "Jürgen")'), true);
  assert.ok(Math.abs(new Engine({ dialect: 'temen' }).evaluate('now(timestamp=true)') - Date.now() / 1000) < 60);
  assert.notEqual(evaluate('${Math.random()}'), evaluate('${Math.random()}'));
});

test('an error has its place in UTF-16 units', () => {
  assert.throws(
    () => evaluate('é😀 ${1 === 2}'),
    (error) => error instanceof BindweedError && error.text.slice(...error.span) === '===',
  );
  assert.throws(() => compile('{\n  "a": @}'), { kind: 'json', line: 2, column: 8 });
  assert.throws(() => new Engine({ limits: { memroy: 1 } }), { help: 'did you mean `memory`?' });
  const [{ severity, error }] = check({ a: '${user.nmae}' }, { user: { name: 'Ada' } });
  assert.deepEqual([severity, error.line, error.help], ['error', 2, 'did you mean `name`?']);
});

test('what is no value is refused', () => {
  const endless = [];
  endless.push(endless);
  assert.throws(() => evaluate('${v}', { v: endless }), { limit: 'nesting' });
  assert.throws(() => evaluate('${v}', { v: () => {} }), { kind: 'input' });
  assert.throws(
    () =>
      compile(ROWS)
        .instance({ rows: [1] })
        .removeAt('rows', 2 ** 32),
    /not an index/,
  );
});

test('a frame has only what changed, and a failure as an error', () => {
  const program = new Engine({ dialect: 'soy' }).compile({ a: '${$x - 1}', b: '${$y}' });
  const instance = program.instance({ x: 1, y: 2 });
  assert.equal(instance.run().changes.length, 2);
  instance.set(program.input('x'), 5);
  assert.deepEqual(instance.run().changes, [{ path: 'a', component: null, property: null, value: 4, error: null }]);
  instance.set('x', 'five');
  assert.deepEqual(
    [instance.run().changes[0].error.kind, instance.errors[0].path, instance.get('b')],
    ['type', 'a', 2],
  );
});

test('changes name the right components as rows come and go', () => {
  const instance = compile(ROWS).instance({ rows: ['a', 'b', 'c'] });
  const [root] = instance.run().added;
  const texts = new Map(root.snapshot().children.map(({ component, properties }) => [component, properties.text]));
  const [first] = root.children;
  for (let step = 0; step < 12; step++) {
    if (step % 3 === 0) instance.removeAt('rows', 0);
    else instance.insertAt('rows', step % 2, step);
    const { removed, added, changes } = instance.run();
    for (const component of removed) texts.delete(component);
    for (const component of added) texts.set(component, component.get('text'));
    for (const { component, value } of changes) texts.set(component, value);
    assert.deepEqual(
      root.children.map((row) => texts.get(row)),
      instance.toValue().children.map((row) => row.props.text),
    );
    if (step === 0) assert.throws(() => first.kind, /has been removed/);
  }
});

test('a tap leads to commands, and the host ends them', () => {
  const onPress = [{ type: 'SpeakItem' }, { type: 'SendEvent', delay: 50, arguments: ['${event.source.id}'] }];
  const instance = new Engine({ commands: true }).compile(apl({ type: 'TouchWrapper', id: 'ok', onPress })).instance();
  instance.run();
  instance.find('ok').press();
  const [speak] = instance.run().commands;
  assert.ok(speak.awaited && speak.target === instance.root && instance.nextFrame === null);
  instance.finish(speak.id);
  instance.run();
  instance.set('elapsedTime', instance.nextFrame);
  assert.deepEqual(instance.run().commands[0].properties.arguments, ['ok']);
});

test('a host function may throw, and may use anything but its own instance', () => {
  const cause = new RangeError('no');
  const fail = () => {
    throw cause;
  };
  const functions = {
    fail,
    inner: (n) => engine.evaluate('${n + 1}', { n }),
    free: () => instance.free(),
    run: () => instance.run(),
  };
  const engine = new Engine({ functions });
  assert.throws(() => engine.evaluate('${fail()}'), { kind: 'host', cause });
  const instance = engine.compile(['${inner(1)}', '${free()}', '${run()}']).instance();
  instance.run();
  assert.deepEqual(
    instance.errors.map((error) => /middle of another call/.test(error.reason)),
    [true, true],
  );
  assert.equal(instance.get('[0]'), 2);
});

test('what has been freed says so, and takes nothing else with it', () => {
  const program = compile(ROWS);
  const instance = program.instance({ rows: [1] });
  program.free();
  program.free();
  assert.throws(() => program.instance(), /program has been freed/);
  const [root] = instance.run().added;
  instance.free();
  assert.throws(() => root.children, /instance has been freed/);
});

test('the deepest input that the default limits allow fits the stack', () => {
  const chains = [
    `1${'+x'.repeat(495)}`,
    `${'!'.repeat(990)}x`,
    `x${'?x:x'.repeat(245)}`,
    `${'['.repeat(250)}x${']'.repeat(250)}`,
  ];
  for (const chain of chains) {
    evaluate(`\${${chain}}`, { x: 1 });
    new Engine().explain(`\${${chain}}`, { x: 1 });
    assert.deepEqual(check([`\${${chain}}`]), []);
  }
  let item = { type: 'Text', onMount: { type: 'SendEvent' } };
  for (let depth = 0; depth < 240; depth++) item = { type: 'Frame', item };
  const engine = new Engine({ commands: true });
  assert.equal(engine.compile(apl(item)).instance().run().added[0].snapshot().kind, 'Frame');
  assert.throws(() => evaluate(`\${1${'+x'.repeat(1000)}}`), { limit: 'expression-size' });

  const bind = { name: 'n', value: 0 };
  const loop = {
    ...apl({ type: 'Text', bind, onMount: { type: 'Again' } }),
    commands: { Again: { commands: { type: 'Again' } } },
  };
  const instance = engine.compile(loop).instance();
  instance.run();
  assert.equal(instance.errors[0].kind, 'limit');
});

test('the smaller builds do what they can, and say what they cannot', () => {
  const file = aplOnly.compile(ROWS).toBytes();
  for (const loader of [load, runtime.load])
    assert.equal(
      loader(file)
        .instance({ rows: [7] })
        .run()
        .added[0].children[0].get('text'),
      '0: 7',
    );
  assert.throws(() => runtime.load(file.slice(0, -1)), { kind: 'format' });
  assert.throws(() => runtime.evaluate('${1}'), { kind: 'unsupported' });
  assert.throws(() => new aplOnly.Engine({ dialect: 'soy' }).evaluate('1'), { kind: 'unsupported' });
});

test('running out of stack is an error, after which engines go on', () => {
  const engine = new Engine({ limits: { 'expression-size': 10 ** 7 } });
  const program = engine.compile(ROWS);
  assert.throws(() => engine.evaluate(`\${1${'+x'.repeat(10 ** 6)}}`), { kind: 'limit' });
  assert.throws(() => program.instance(), /was lost/);
  assert.deepEqual([engine.evaluate('${1 + 1}'), evaluate('${2}')], [2, 2]);
});

test('`full` inserts and removes components', () => {
  const document = { type: 'APL', version: '2024.3', mainTemplate: { item: { type: 'Container', id: 'list' } } };
  const screen = new Engine({ full: true }).compile(document).instance();
  screen.run();
  screen.execute({ type: 'InsertItem', componentId: 'list', item: { type: 'Text', id: 'new', text: '${length}' } });
  assert.equal(screen.run().added[0].get('text'), '1');
  screen.execute({ type: 'RemoveItem', componentId: 'new' });
  assert.equal(screen.run().removed.length, 1);
});

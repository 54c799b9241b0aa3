// Ties the page together: whatever is edited, the document is checked, compiled and run again.

import { type Dialect, Engine, type Settings } from 'bindweed';
import { Editor } from './editor.js';
import { EXAMPLES } from './examples.js';
import { byId, describe } from './page.js';
import { showExplanation, showFindings, showProgram, switchTabs } from './panels.js';
import { Preview, showStop, VIEWPORTS } from './preview.js';
import { fromFragment, type State, toFragment } from './state.js';

/** A link may be a stranger's, and all of this runs on the page's own thread. */
const LIMITS: Settings['limits'] = {
  'source-size': 2 << 20,
  'program-size': 500_000,
  components: 5_000,
  'string-size': 20_000,
  'list-size': 100_000,
  instructions: 5_000_000,
  memory: 16 << 20,
};
const TYPING_PAUSE = 200;

const select = (id: string): HTMLSelectElement => byId(id);
const choices = { dialect: select('dialect'), mode: select('mode'), viewport: select('viewport') };
const examples = select('example');
const expression = byId<HTMLInputElement>('expression');
const images = byId<HTMLInputElement>('images');
const editors = {
  document: new Editor(byId('document'), 'Document', edited),
  data: new Editor(byId('data'), 'Data', edited),
};

let engine = new Engine();
let preview: Preview | undefined;
let timer: number | undefined;

function current(): State {
  const [dialect, mode, viewport] = [choices.dialect.value, choices.mode.value, choices.viewport.value];
  return {
    document: editors.document.text,
    data: editors.data.text,
    dialect,
    mode,
    viewport,
    expression: expression.value,
  };
}

function data(): string {
  return editors.data.text.trim() ? editors.data.text : '{}';
}

async function remember(): Promise<void> {
  history.replaceState(null, '', await toFragment(current()));
}

function edited(): void {
  examples.value = '';
  clearTimeout(timer);
  timer = setTimeout(changed, TYPING_PAUSE);
}

function changed(): void {
  run();
  void remember();
}

function run(): void {
  clearTimeout(timer);
  const { document: text, dialect, mode, viewport: name } = current();
  const chosen = VIEWPORTS.get(name);
  if (!chosen) return;
  const { label: _, ...viewport } = chosen;
  preview?.close();
  preview = undefined;
  engine.free();
  const settings = { dialect: dialect as Dialect, mode: mode as 'spec' | 'device', viewport, limits: LIMITS };
  engine = new Engine({ ...settings, typed: true, commands: true, skillResponse: true });
  try {
    // The data has no expressions to check, so only its JSON counts.
    const ofData = engine.check(data()).filter(({ error }) => error.text === undefined);
    const isDataSound = ofData.every(({ severity }) => severity !== 'error');
    const findings = engine.check(text, isDataSound && editors.data.text.trim() ? data() : undefined);
    editors.data.underline(ofData);
    editors.document.underline(findings);
    showFindings(isDataSound ? findings : ofData, isDataSound ? editors.document : editors.data);
    preview = new Preview(engine.compile(text), data(), viewport, images.checked);
  } catch (error) {
    showStop(describe(error));
  }
  showProgram(preview);
  showExplanation(engine, expression.value, data());
}

function open(state: State, example = ''): void {
  editors.document.text = state.document;
  editors.data.text = state.data;
  for (const field of ['dialect', 'mode', 'viewport'] as const) {
    choices[field].value = state[field];
    choices[field].selectedIndex = Math.max(0, choices[field].selectedIndex);
  }
  expression.value = state.expression;
  examples.value = example;
  // Leave to fetch is for the document that it was given for.
  images.checked = false;
  run();
}

function openExample(name: string): void {
  const example = EXAMPLES.get(name);
  if (example) open(example, name);
}

async function openLink(): Promise<void> {
  const [first = ''] = EXAMPLES.keys();
  if (location.hash.length < 2) return openExample(first);
  try {
    open(await fromFragment(location.hash));
  } catch {
    openExample(first);
    showStop('The link is damaged, so this is an example instead.');
  }
}

async function share(button: HTMLElement): Promise<void> {
  await remember();
  const copied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  button.textContent = copied ? 'Copied' : 'See the address bar';
  setTimeout(() => button.replaceChildren('Copy link'), 2000);
}

examples.append(
  ...[...EXAMPLES.keys()].map((name) => new Option(name)),
  Object.assign(new Option('Your own', ''), { hidden: true }),
);
choices.viewport.append(...[...VIEWPORTS].map(([name, { label }]) => new Option(label, name)));

examples.addEventListener('change', () => {
  openExample(examples.value);
  void remember();
});
for (const choice of Object.values(choices)) choice.addEventListener('change', changed);
images.addEventListener('change', run);
expression.addEventListener('input', () => showExplanation(engine, expression.value, data()));
byId('restart').addEventListener('click', run);
byId('share').addEventListener('click', () => share(byId('share')));
addEventListener('hashchange', openLink);
switchTabs(() => showProgram(preview));
setInterval(() => byId('tree').hidden || showProgram(preview), 500);
await openLink();

// The tabs under the preview.

import type { Engine, Finding } from 'bindweed';
import type { Editor } from './editor.js';
import { attempt, byId, describe, json, line } from './page.js';
import type { Preview } from './preview.js';

const MOST_FINDINGS = 200;

const tabs = [...byId('tabs').children];

/** Calls `onSelect` whenever another tab is shown. */
export function switchTabs(onSelect: () => void): void {
  for (const selected of tabs) {
    selected.addEventListener('click', () => {
      for (const tab of tabs) {
        tab.ariaSelected = String(tab === selected);
        byId(tab.getAttribute('aria-controls') ?? '').hidden = tab !== selected;
      }
      onSelect();
    });
  }
}

export function showFindings(findings: Finding[], editor: Editor): void {
  const item = ({ severity, error }: Finding): HTMLElement => {
    const text = error.help ? `${error.reason}; ${error.help}` : error.reason;
    const element = line(error.line ? `${severity} ${error.line}:${error.column}` : severity, text, severity);
    element.addEventListener('click', () => editor.reveal(error));
    return element;
  };
  byId('findings').replaceChildren(...findings.slice(0, MOST_FINDINGS).map(item));
  byId('count').textContent = findings.length ? String(findings.length) : '';
}

/** These take time to make, so only one that is in view is. */
export function showProgram(preview: Preview | undefined): void {
  const show = (panel: HTMLElement, make: (own: Preview) => string): void => {
    const text = preview && !panel.hidden ? attempt(() => make(preview)) : '';
    if (panel.textContent !== text) panel.textContent = text;
  };
  show(byId('tree'), ({ instance }) => json(instance.toValue(), 2));
  show(byId('bytecode'), ({ program }) => program.disassemble());
}

export function showExplanation(engine: Engine, source: string, data: string): void {
  const steps = byId('steps');
  try {
    // A literal explains itself.
    const parts = engine
      .explain(source, data)
      .filter(({ text, value }) => ![json(value), value, `'${value}'`].includes(text));
    steps.replaceChildren(
      ...parts.map(({ text, depth, value, error }) =>
        line('  '.repeat(Math.min(depth, 20)) + text, `→ ${error?.reason ?? json(value)}`, error ? 'error' : ''),
      ),
    );
  } catch (error) {
    steps.replaceChildren(line('error', describe(error), 'error'));
  }
}

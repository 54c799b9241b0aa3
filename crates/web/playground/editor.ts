// A CodeMirror editor for JSON with expressions in it.

import { json } from '@codemirror/lang-json';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, lintGutter, setDiagnostics } from '@codemirror/lint';
import { Decoration, EditorView, MatchDecorator, ViewPlugin } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { BindweedError, Finding } from 'bindweed';
import { basicSetup } from 'codemirror';

const colors = HighlightStyle.define([
  { tag: tags.propertyName, color: '#9fb4d8' },
  { tag: tags.string, color: 'var(--leaf)' },
  { tag: [tags.number, tags.bool, tags.null], color: '#f3b27a' },
  { tag: [tags.separator, tags.brace, tags.squareBracket], color: 'var(--faint)' },
]);

const theme = EditorView.theme(
  {
    '&': { height: '100%' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': { font: 'var(--code)' },
    '.cm-gutters': { border: 'none', background: 'var(--panel)', color: '#5d6880' },
    '.cm-activeLine, .cm-activeLineGutter': { background: '#ffffff08' },
    '.expression, .expression *': { color: '#c9bfff' },
    '.expression': { borderRadius: '3px', background: '#a99bff1c' },
  },
  { dark: true },
);

const expression = new MatchDecorator({
  regexp: /\$\{[^}"]*\}/g,
  decoration: Decoration.mark({ class: 'expression' }),
});
const expressions = ViewPlugin.define(
  (view) => ({
    marks: expression.createDeco(view),
    update(update): void {
      this.marks = expression.updateDeco(update, this.marks);
    },
  }),
  { decorations: (plugin) => plugin.marks },
);

export class Editor {
  readonly #view: EditorView;

  constructor(parent: HTMLElement, label: string, onEdit: () => void) {
    const listener = EditorView.updateListener.of((update) => update.docChanged && onEdit());
    const named = EditorView.contentAttributes.of({ 'aria-label': label });
    const looks = [theme, syntaxHighlighting(colors), expressions, lintGutter(), EditorView.lineWrapping];
    this.#view = new EditorView({ parent, extensions: [basicSetup, json(), looks, listener, named] });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  set text(insert: string) {
    const changes = { from: 0, to: this.#view.state.doc.length, insert };
    this.#view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true });
  }

  /** What is at fault: the error's span, or else the token at its place. */
  #range({ line = 1, column = 1, span }: BindweedError): { from: number; to: number } {
    const { doc } = this.#view.state;
    const { text, from: start, to: end } = doc.line(Math.min(line, doc.lines));
    const offset = [...text].slice(0, column - 1).join('').length;
    const length = span ? span[1] - span[0] : /^"[^"]*"|^\w+/.exec(text.slice(offset))?.[0].length;
    return { from: start + offset, to: Math.min(end, start + offset + (length || 1)) };
  }

  underline(findings: Finding[]): void {
    const diagnostic = ({ severity, error }: Finding): Diagnostic => {
      const message = error.help ? `${error.reason}\n${error.help}` : error.reason;
      return { ...this.#range(error), severity, message };
    };
    this.#view.dispatch(setDiagnostics(this.#view.state, findings.map(diagnostic)));
  }

  reveal(error: BindweedError): void {
    const { from, to } = this.#range(error);
    this.#view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    this.#view.focus();
  }
}

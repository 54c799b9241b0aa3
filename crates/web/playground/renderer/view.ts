import type { Component, Value } from 'bindweed';

/** What is drawn for one component, or for one element of a graphic. */
export interface View {
  readonly component: Component;
  readonly kind: string;
  readonly parent: View | null;
  readonly element: HTMLElement | SVGElement;
  /** The latest of each, since some are drawn together. */
  readonly properties: Record<string, Value>;
  /** The gradient or the pattern of an element's `fill` and of its `stroke`. */
  readonly paints: Map<string, SVGElement>;
  /** The one that a pager shows. */
  page: number;
}

export interface Environment {
  readonly mayFetch: (url: URL) => boolean;
  readonly views: WeakMap<EventTarget, View>;
}

export const SVG_TAGS: Record<string, string> = { AVG: 'svg', group: 'g', path: 'path', text: 'text' };

export function createSvg(tag: string): SVGElement {
  return document.createElementNS('http://www.w3.org/2000/svg', tag);
}

export function createView(component: Component, kind: string, parent: View | null): View {
  const tag = SVG_TAGS[kind];
  const element = tag ? createSvg(tag) : document.createElement(kind === 'EditText' ? 'input' : 'div');
  element.dataset.kind = kind;
  if (kind === 'TouchWrapper') element.tabIndex = 0;
  // A path is not filled unless it says so, and SVG's is.
  if (kind === 'path') element.setAttribute('fill', 'none');
  if (kind === 'text') element.setAttribute('font-size', '40');
  return { component, kind, parent, element, properties: Object.create(null), paints: new Map(), page: 0 };
}

/** A compound value, whose shape the typed property guarantees. */
export function fields(value: Value | undefined): Record<string, Value | undefined> {
  return typeof value === 'object' && value !== null ? (value as Record<string, Value>) : {};
}

export function list(value: Value | undefined): Value[] {
  return Array.isArray(value) ? value : [];
}

// Draws a running APL document with the DOM, flexbox and SVG. Its program needs the settings `typed` and `commands`.
//
// This folder depends on nothing but the package, and is meant to be copied. It is a preview: text is laid out by the browser,
// and it has no gestures, filters, speech or video.

import { BindweedError, type Command, type Component, type Frame, type Instance, type Snapshot } from 'bindweed';
import { STYLE_SHEET, showComponent } from './components.js';
import { showElement } from './graphics.js';
import { listen } from './input.js';
import { createView, type Environment, type View } from './view.js';

export interface Options {
  /** Whether to fetch an image. Without this, none is. */
  mayFetch?: (url: URL) => boolean;
  /** Hears of each frame, and of the milliseconds that the engine took for it. */
  onFrame?: (frame: Frame, milliseconds: number) => void;
  /** Hears of the error at which it has stopped. */
  onStop?: (error: unknown) => void;
}

export class Renderer {
  readonly #instance: Instance;
  readonly #options: Options;
  readonly #environment: Environment;
  readonly #root: ShadowRoot;
  readonly #views = new Map<Component, View>();
  readonly #stopping = new AbortController();
  readonly #start = performance.now();
  #cancelFrame = (): void => {};

  /** Fills `host`, in which a dp is a CSS pixel. */
  constructor(host: HTMLElement, instance: Instance, options: Options = {}) {
    this.#instance = instance;
    this.#options = options;
    this.#environment = { mayFetch: options.mayFetch ?? (() => false), views: new WeakMap() };
    this.#root = host.shadowRoot ?? host.attachShadow({ mode: 'open' });
    this.#root.adoptedStyleSheets = [STYLE_SHEET];
    this.#root.replaceChildren();
    listen(host, instance, this.#environment.views, (act) => this.#step(act), this.#stopping.signal);
    this.#step();
  }

  /** Leaves the picture as it is, and the instance alone. */
  stop(): void {
    this.#cancelFrame();
    this.#stopping.abort();
  }

  /** Runs a frame, in which `act` takes effect. */
  #step(act?: () => void): void {
    this.#cancelFrame();
    try {
      const now = performance.now();
      const utcTime = Date.now();
      const localTime = utcTime - new Date().getTimezoneOffset() * 60_000;
      const times = { elapsedTime: now - this.#start, utcTime, localTime };
      for (const [name, time] of Object.entries(times)) this.#instance.set(name, time);
      act?.();
      const frame = this.#instance.run();
      const milliseconds = performance.now() - now;
      this.#apply(frame);
      this.#options.onFrame?.(frame, milliseconds);
      // What meets a limit would most likely do so on every frame.
      const runaway = this.#instance.errors.find((error) => error.kind === 'limit');
      if (runaway) throw runaway;
      this.#schedule();
    } catch (error) {
      this.stop();
      this.#options.onStop?.(error);
    }
  }

  #schedule(): void {
    const due = this.#instance.nextFrame;
    if (due === null) return;
    const wait = due - (performance.now() - this.#start);
    if (wait > 20) {
      const timer = setTimeout(() => this.#step(), Math.min(wait, 60_000));
      this.#cancelFrame = () => clearTimeout(timer);
    } else {
      const request = requestAnimationFrame(() => this.#step());
      this.#cancelFrame = () => cancelAnimationFrame(request);
    }
  }

  #apply({ removed, added, changes, commands }: Frame): void {
    for (const component of removed) this.#remove(this.#views.get(component));
    for (const component of added) {
      const parent = component.parent;
      const outer = parent && this.#views.get(parent);
      const view = this.#build(component.snapshot(), outer ?? null);
      const container = outer?.element ?? this.#root;
      container.insertBefore(view.element, container.children[component.position] ?? null);
      if (outer?.kind === 'Pager') this.#turn(outer, 0);
    }
    for (const { component, property, value } of changes) {
      const view = component && this.#views.get(component);
      if (!view || property === null) continue;
      view.properties[property] = value;
      this.#show(view, property);
    }
    for (const command of commands) this.#carryOut(command);
  }

  #build({ component, kind, properties, graphic, children }: Snapshot, parent: View | null): View {
    const view = createView(component, kind, parent);
    this.#views.set(component, view);
    this.#environment.views.set(view.element, view);
    for (const [name, value] of Object.entries(properties)) {
      if (!(value instanceof BindweedError)) view.properties[name] = value;
    }
    for (const name of Object.keys(view.properties)) this.#show(view, name);
    for (const child of graphic ? [graphic] : children) view.element.append(this.#build(child, view).element);
    if (kind === 'Pager') this.#turn(view, Number(view.properties.initialPage ?? 0));
    return view;
  }

  #show(view: View, property: string): void {
    (view.element instanceof SVGElement ? showElement : showComponent)(view, property, this.#environment);
  }

  #remove(view: View | undefined): void {
    if (!view) return;
    for (const child of [...view.element.children]) this.#remove(this.#environment.views.get(child));
    for (const paint of view.paints.values()) paint.remove();
    this.#views.delete(view.component);
    view.element.remove();
  }

  /** Moves a pager on by some pages. */
  #turn(pager: View, by: number): void {
    const pages = [...pager.element.children];
    pager.page = pages.length && (((pager.page + by) % pages.length) + pages.length) % pages.length;
    for (const [at, page] of pages.entries()) page.toggleAttribute('hidden', at !== pager.page);
  }

  /** Whatever it cannot do ends at once, so that the document goes on. */
  #carryOut({ id, kind, target, properties, awaited }: Command): void {
    const view = target && this.#views.get(target);
    const element = view?.element;
    if (kind === 'SetPage' && view?.kind === 'Pager') {
      this.#turn(
        view,
        Math.trunc(Number(properties.value)) - (properties.position === 'relative' ? 0 : view.page) || 0,
      );
      target?.raise('onPageChanged', { source: { page: view.page, value: view.page } });
    } else if (kind === 'Scroll') {
      const pages = Number(properties.distance ?? 1);
      element?.scrollBy({ top: pages * element.clientHeight, left: pages * element.clientWidth, behavior: 'smooth' });
    } else if (kind === 'ScrollToIndex') {
      const row = element?.children[Number(properties.index)];
      if (row instanceof HTMLElement)
        element?.scrollTo({ top: row.offsetTop, left: row.offsetLeft, behavior: 'smooth' });
    }
    if (awaited) this.#instance.finish(id);
  }
}

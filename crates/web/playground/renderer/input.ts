// From the browser's events to states and handlers.

import type { Instance } from 'bindweed';
import type { Environment, View } from './view.js';

/** `step` runs a frame in which its argument takes effect. */
export function listen(
  host: HTMLElement,
  instance: Instance,
  views: Environment['views'],
  step: (act: () => void) => void,
  signal: AbortSignal,
): void {
  const viewsUnder = (event: Event): View[] => event.composedPath().flatMap((target) => views.get(target) ?? []);
  const touchable = (event: Event): View | undefined =>
    viewsUnder(event).find(({ kind, properties }) => kind === 'TouchWrapper' || 'onPress' in properties);
  const on = <Name extends keyof HTMLElementEventMap>(
    name: Name,
    act: (event: HTMLElementEventMap[Name]) => void,
  ): void => host.addEventListener(name, (event) => step(() => act(event)), { signal });

  const holders = new Map<'hover' | 'pressed', View | undefined>();
  /** Gives a state to one component, and returns the one that had it if that still exists. */
  const move = (state: 'hover' | 'pressed', to: View | undefined): View | undefined => {
    const from = holders.get(state)?.element.isConnected ? holders.get(state) : undefined;
    holders.set(state, to);
    if (from !== to) from?.component.setState(state, false);
    if (from !== to) to?.component.setState(state, true);
    return from;
  };
  const where = ({ element }: View, { clientX, clientY }: PointerEvent): object => {
    const box = element.getBoundingClientRect();
    const [width, height] = [element.clientWidth, element.clientHeight];
    return {
      component: {
        x: ((clientX - box.x) * width) / box.width,
        y: ((clientY - box.y) * height) / box.height,
        width,
        height,
      },
    };
  };

  on('pointerdown', (event) => {
    const view = touchable(event);
    instance.interrupt();
    move('pressed', view?.properties.disabled ? undefined : view);
    view?.component.raise('onDown', where(view, event));
  });
  on('pointermove', (event) => {
    const held = holders.get('pressed');
    move('hover', touchable(event));
    if (held?.element.isConnected) held.component.raise('onMove', where(held, event));
  });
  on('pointerup', (event) => {
    const held = move('pressed', undefined);
    held?.component.raise('onUp', where(held, event));
    if (held === touchable(event)) held?.component.press();
  });
  on('pointerleave', () => {
    move('hover', undefined);
    move('pressed', undefined)?.component.raise('onCancel');
  });
  on('input', (event) => {
    const [view] = viewsUnder(event);
    if (!(view?.element instanceof HTMLInputElement)) return;
    view.component.raise('onTextChange', { source: { value: view.element.value, text: view.element.value } });
  });
  for (const [name, handler] of [
    ['keydown', 'handleKeyDown'],
    ['keyup', 'handleKeyUp'],
  ] as const) {
    on(name, (event) => {
      const { code, key, repeat, altKey, ctrlKey, metaKey, shiftKey } = event;
      const [focused] = viewsUnder(event);
      if (key.startsWith('Arrow') && focused?.kind !== 'EditText') event.preventDefault();
      if (name === 'keydown' && key === 'Enter') touchable(event)?.component.press();
      (focused?.component ?? instance.root)?.raise(handler, {
        keyboard: { code, key, repeat, altKey, ctrlKey, metaKey, shiftKey },
      });
    });
  }
}

// Runs one program on the page's device, and reports what it does.

import type { Frame, Instance, Program, Viewport } from 'bindweed';
import { attempt, byId, describe, json, line } from './page.js';
import { Renderer } from './renderer/index.js';

export const VIEWPORTS: Map<string, Required<Viewport> & { label: string }> = new Map(
  (
    [
      ['hub', 'Hub', 1024, 600, 160],
      ['large', 'Large hub', 1280, 800, 160],
      ['round', 'Round hub', 480, 480, 160],
      ['tv', 'TV', 1920, 1080, 320],
      ['mobile', 'Tablet, upright', 800, 1280, 213],
    ] as const
  ).map(([name, label, pixelWidth, pixelHeight, dpi]) => {
    const shape = name === 'round' ? name : 'rectangle';
    const mode = name === 'tv' || name === 'mobile' ? name : 'hub';
    return [
      name,
      { label: `${label}, ${pixelWidth}×${pixelHeight}`, pixelWidth, pixelHeight, dpi, shape, mode, theme: 'dark' },
    ];
  }),
);

const MOST_EVENTS = 200;
const REPORT_EVERY = 400;

const bench = byId('bench');
const device = byId('device');
const plain = byId('plain');
const stopped = byId('stopped');
const events = byId('events');

function fit(): void {
  const margin = Math.min(64, bench.clientWidth / 12);
  const scale = Math.min(
    (bench.clientWidth - margin) / device.offsetWidth,
    (bench.clientHeight - margin) / device.offsetHeight,
  );
  device.style.scale = String(Math.min(1, scale));
}
new ResizeObserver(fit).observe(bench);

/** Shows why nothing runs, or with no reason, hides that. */
export function showStop(reason?: string): void {
  stopped.textContent = reason ?? '';
  stopped.hidden = reason === undefined;
}

export class Preview {
  readonly instance: Instance;
  readonly #renderer: Renderer | undefined;
  /** A browser's clock is too coarse for one frame, so the mean of several is shown. */
  #times = { frames: 0, total: 0, changes: 0, since: Number.NEGATIVE_INFINITY };

  constructor(
    readonly program: Program,
    data: string,
    { pixelWidth, pixelHeight, dpi, shape }: Required<Viewport>,
    mayFetch: boolean,
  ) {
    this.instance = program.instance(data);
    showStop();
    events.replaceChildren();
    [device.hidden, plain.hidden] = [!program.hasComponents, program.hasComponents];
    if (!program.hasComponents) {
      const start = performance.now();
      this.#report(this.instance.run(), performance.now() - start);
      plain.textContent = attempt(() => json(this.instance.toValue(), 2));
      return;
    }
    Object.assign(device.style, { width: `${(pixelWidth * 160) / dpi}px`, height: `${(pixelHeight * 160) / dpi}px` });
    device.className = shape;
    fit();
    this.#renderer = new Renderer(byId('screen'), this.instance, {
      mayFetch: (url) => url.protocol === 'data:' || (mayFetch && /^https?:$/.test(url.protocol)),
      onFrame: (frame, milliseconds) => this.#report(frame, milliseconds),
      onStop: (error) => showStop(`Stopped: ${describe(error)}`),
    });
  }

  #report({ changes, commands, warnings }: Frame, milliseconds: number): void {
    events.prepend(
      ...commands
        .slice(-MOST_EVENTS)
        .reverse()
        .map(({ kind, properties }) => line(kind, json(properties))),
      ...warnings.slice(-MOST_EVENTS).map((warning) => line('warning', warning.message, 'warning')),
    );
    while (events.childElementCount > MOST_EVENTS) events.lastElementChild?.remove();

    const times = this.#times;
    times.frames += 1;
    times.total += milliseconds;
    times.changes += changes.length;
    if (performance.now() - times.since < REPORT_EVERY) return;
    const [time, count] = [(1000 * times.total) / times.frames, times.changes / times.frames].map(Math.round);
    byId('timing').textContent = `${time || '< 100'} µs a frame, ${count} changed`;
    this.#times = { frames: 0, total: 0, changes: 0, since: performance.now() };
  }

  close(): void {
    this.#renderer?.stop();
    this.instance.free();
    this.program.free();
  }
}

import type * as raw from '#raw';
import { Handle } from './boundary.js';

/** A variable, or a path inside one, that has been looked up once so that setting it needs no name. */
export class Input {
  /** @internal */
  readonly handle: Handle<raw.Input>;

  /** @internal */
  constructor(create: () => raw.Input) {
    this.handle = new Handle('input', create);
  }

  /** Gives its memory back at once. */
  free(): void {
    this.handle.free();
  }
}

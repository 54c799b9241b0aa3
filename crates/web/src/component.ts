import type { BindweedError } from './errors.js';
import { Input } from './input.js';
import type { Instance } from './instance.js';
import type { Value } from './values.js';
import { encode } from './wire.js';

export type State = 'checked' | 'disabled' | 'focused' | 'hover' | 'karaoke' | 'karaokeTarget' | 'pressed';

/** A component with all that is under it, as it was at one time. A property that has failed is its error. */
export interface Snapshot {
  readonly component: Component;
  readonly kind: string;
  readonly properties: Record<string, Value | BindweedError>;
  readonly graphic: Snapshot | null;
  readonly children: Snapshot[];
}

type Fields = [Component, string, Snapshot['properties'], Fields | null, Fields[]];

function snapshotFrom([component, kind, properties, graphic, children]: Fields): Snapshot {
  return {
    component,
    kind,
    properties,
    graphic: graphic && snapshotFrom(graphic),
    children: children.map(snapshotFrom),
  };
}

/**
 * A component, or an element of a graphic, as it is now. It is always the same object, so it can be a key of a `Map`.
 * Once a frame has removed it, reading it is an error, until the object is used again for a later component.
 */
export class Component {
  readonly #instance: Instance;
  readonly #number: number;

  /** @internal */
  constructor(instance: Instance, number: number) {
    this.#instance = instance;
    this.#number = number;
  }

  #ask<T>(question: string, name = ''): T {
    return this.#instance.ask((own) => own.ask(this.#number, question, String(name)));
  }

  /** Its type, such as `Text`. A layout has already become the component that it stands for. */
  get kind(): string {
    return this.#ask('kind');
  }

  get parent(): Component | null {
    return this.#ask('parent');
  }

  get children(): Component[] {
    return this.#ask('children');
  }

  /** The graphic that a `VectorGraphic` shows, in a typed program. */
  get graphic(): Component | null {
    return this.#ask('graphic');
  }

  /** How many siblings come before it. */
  get position(): number {
    return this.#ask('position');
  }

  /** The properties that the document, a style or a command sets. It throws the error of one that has failed. */
  get properties(): Record<string, Value> {
    return this.#ask('properties');
  }

  /** One property. If nothing sets it, that is its default in a typed program, and otherwise null. */
  get(property: string): Value {
    return this.#ask('property', property);
  }

  /** A bound variable, a layout's parameter, or `data`, `index`, `length` or `ordinal`, as it sees it; or null. */
  variable(name: string): Value {
    return this.#ask('variable', name);
  }

  /** The handle for a bound variable that it sees, or for a path inside one. */
  input(path: string): Input {
    return this.#instance.handle.useAlone((own) => new Input(() => own.bound_input(this.#number, String(path))));
  }

  /** The tree from here down, as `{type, props, children}`. */
  toValue(): Value {
    return this.#ask('value');
  }

  /** All that a renderer needs to draw it and what is under it, in one call. */
  snapshot(): Snapshot {
    return snapshotFrom(this.#instance.ask((own) => own.snapshot(this.#number)));
  }

  /** Whether {@link raise} would run anything by this name. */
  hasHandler(name: string): boolean {
    return this.#ask('hasHandler', name);
  }

  isIn(state: State): boolean {
    return this.#ask('isIn', state);
  }

  /** Taps it in the next frame. */
  press(): void {
    this.#instance.handle.useAlone((own) => own.press(this.#number));
  }

  /** Sets a state in the next frame, which styles then follow. */
  setState(state: State, on: boolean): void {
    this.#instance.handle.useAlone((own) => own.set_state(this.#number, String(state), on));
  }

  /** Runs a handler, such as `onDown`, in the next frame. The entries of `event` are added to its `event`. */
  raise(handler: string, event?: object): void {
    const message = encode(event);
    this.#instance.handle.useAlone((own) => own.raise(this.#number, String(handler), ...message));
  }
}

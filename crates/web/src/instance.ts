import type * as raw from '#raw';
import { Handle } from './boundary.js';
import { Component } from './component.js';
import { BindweedError } from './errors.js';
import { type Frame, type Output, readFrame } from './frame.js';
import { Input } from './input.js';
import type { Data, Value } from './values.js';
import { dataOf, encode, Reader } from './wire.js';

/** WebAssembly would take any number for some index. */
function checked(index: number): number {
  if (index !== index >>> 0) throw new BindweedError('input', `${index} is not an index`);
  return index;
}

/**
 * The state of one screen. Set inputs, {@link run} a frame, and apply what changed.
 * Wherever it takes an input, a path will do, which is then looked up each time.
 */
export class Instance {
  /** @internal */
  readonly handle: Handle<raw.Instance>;
  readonly #outputs: Output[] = [];
  readonly #components: Component[] = [];
  readonly #component = (number: number): Component => {
    this.#components[number] ??= new Component(this, number);
    return this.#components[number];
  };

  /** @internal */
  constructor(create: () => raw.Instance) {
    this.handle = new Handle('instance', create);
  }

  /** @internal */
  ask<T>(call: (own: raw.Instance) => unknown[]): T {
    return new Reader(this.handle.useAlone(call), this.#component).read();
  }

  #edit(input: Input | string, edit: (own: raw.Instance, input: raw.Input) => void): void {
    const handle =
      input instanceof Input ? input : this.handle.useAlone((own) => new Input(() => own.input(String(input))));
    try {
      this.handle.useAlone((own) => handle.handle.use((target) => edit(own, target)));
    } finally {
      if (handle !== input) handle.free();
    }
  }

  /** Sets an input for the next frame. */
  set(input: Input | string, value: unknown): void {
    if (typeof value === 'number') {
      this.#edit(input, (own, target) => own.set_number(target, value));
      return;
    }
    const message = encode(value);
    this.#edit(input, (own, target) => own.set(target, ...message));
  }

  /** Sets a variable for each entry of `data`, and leaves the others as they are. */
  setData(data: Data): void {
    const message = encode(dataOf(data));
    this.handle.useAlone((own) => own.set_data(...message));
  }

  /** Appends to the list at an input. */
  push(input: Input | string, value: unknown): void {
    const message = encode(value);
    this.#edit(input, (own, target) => own.push(target, ...message));
  }

  /** Removes the element, the entry or the variable at an input. A bound variable follows its expression again. */
  remove(input: Input | string): void {
    this.#edit(input, (own, target) => own.remove(target));
  }

  /** Inserts into the list at an input. The rows of the other elements keep their identity and their state. */
  insertAt(input: Input | string, index: number, value: unknown): void {
    const message = encode(value);
    this.#edit(input, (own, target) => own.insert_at(target, checked(index), ...message));
  }

  /** Removes an element from the list at an input, and with it just its own row. */
  removeAt(input: Input | string, index: number): void {
    this.#edit(input, (own, target) => own.remove_at(target, checked(index)));
  }

  /**
   * Runs the bindings whose inputs changed, and tells what that changed. A binding that fails does not fail the frame.
   * It throws only if the changes, once they are written out, pass the memory limit.
   */
  run(): Frame {
    return readFrame(
      new Reader(
        this.handle.useAlone((own) => own.run()),
        this.#component,
      ),
      this.#outputs,
    );
  }

  /** The whole result of the last frame. It throws the first of the {@link errors}. */
  toValue(): Value {
    return this.ask((own) => own.value());
  }

  /** The part of a plain JSON or temen document at a path. */
  get(path: string): Value {
    return this.ask((own) => own.value(String(path)));
  }

  /** The first thousand of the errors that stand after the last frame. Each clears when its inputs are mended. */
  get errors(): BindweedError[] {
    return this.ask((own) => own.errors());
  }

  /** The `elapsedTime` at which the next frame is needed, or null if nothing will happen until the host acts. */
  get nextFrame(): number | null {
    return this.handle.useAlone((own) => own.next_frame()) ?? null;
  }

  /** Whether a command with `screenLock` is under way. */
  get holdsScreenLock(): boolean {
    return this.handle.useAlone((own) => own.holds_screen_lock());
  }

  /** The top component of an APL document, once a frame has made one. */
  get root(): Component | null {
    return this.ask((own) => own.find());
  }

  /** The first component whose `id` property is `id`. */
  find(id: string): Component | null {
    return this.ask((own) => own.find(String(id)));
  }

  /** Stops what the main sequencer is running, as a finger that goes down does. */
  interrupt(): void {
    this.handle.useAlone((own) => own.interrupt());
  }

  /** Runs a handler of the document in the next frame. The entries of `event` are added to its `event`. */
  raise(handler: string, event?: object): void {
    const message = encode(event);
    this.handle.useAlone((own) => own.raise(undefined, String(handler), ...message));
  }

  /** Runs the commands of an `ExecuteCommands` directive in the next frame. */
  execute(commands: object): void {
    const message = encode(commands);
    this.handle.useAlone((own) => own.execute(...message));
  }

  /** Says that the command with this id has ended, so that those after it run. */
  finish(command: number): void {
    this.handle.useAlone((own) => own.finish(command));
  }

  /** Gives its memory back at once. */
  free(): void {
    this.handle.free();
  }
}

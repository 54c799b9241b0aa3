import type { Component } from './component.js';
import { BindweedError } from './errors.js';
import type { Value } from './values.js';
import type { Reader } from './wire.js';

/** An output that has a new value. If its binding failed, `value` is null and `error` says why. */
export interface Change {
  /** Where the binding stands in the document. It is empty for a property that a command has set. */
  readonly path: string;
  readonly component: Component | null;
  readonly property: string | null;
  readonly value: Value;
  readonly error: BindweedError | null;
}

/** A command that only the host can carry out. What follows an `awaited` one waits for `Instance.finish`. */
export interface Command {
  readonly id: number;
  readonly kind: string;
  readonly target: Component | null;
  readonly properties: Record<string, Value>;
  readonly awaited: boolean;
}

/** What one frame did. To keep a tree in step, drop `removed`, insert `added` in order, and then apply `changes`. */
export interface Frame {
  readonly changes: Change[];
  readonly added: Component[];
  readonly removed: Component[];
  readonly commands: Command[];
  /** The ids of awaited commands to break off. */
  readonly stopped: number[];
  /** What was wrong with the commands that had their turn. */
  readonly warnings: BindweedError[];
}

/** @internal */
export type Output = Pick<Change, 'path' | 'component' | 'property'>;

type CommandFields = [number, string, Component | null, Record<string, Value>, boolean];

/** @internal Reads what `rust/frame.rs` writes. `outputs` has those that earlier frames have described. */
export function readFrame(reader: Reader, outputs: Output[]): Frame {
  outputs.length = reader.bare();
  const changes = new Array<Change>(reader.bare());
  for (let at = 0; at < changes.length; at++) {
    const number = reader.bare();
    if (number === outputs.length)
      outputs.push({ path: reader.read(), component: reader.read(), property: reader.read() });
    const { path, component, property } = outputs[number] as Output;
    const result = reader.read<Value | BindweedError>();
    changes[at] =
      typeof result === 'object' && result instanceof BindweedError
        ? { path, component, property, value: null, error: result }
        : { path, component, property, value: result, error: null };
  }
  const [added, removed, fields, stopped, warnings] =
    reader.read<[Component[], Component[], CommandFields[], number[], BindweedError[]]>();
  const commands = fields.map(([id, kind, target, properties, awaited]) => ({ id, kind, target, properties, awaited }));
  return { changes, added, removed, commands, stopped, warnings };
}

// The functions here use the default settings. For others, make an Engine, which has the same as methods.

import { type Coercion, type Document, Engine, type Finding } from './engine.js';
import type { Expression } from './expression.js';
import type { Program } from './program.js';
import type { Data, Value } from './values.js';

export { Component, type Snapshot, type State } from './component.js';
export type {
  Coercion,
  Dialect,
  Document,
  Finding,
  HostCall,
  HostFunction,
  Limit,
  Settings,
  Step,
  Viewport,
} from './engine.js';
export { BindweedError, type ErrorKind } from './errors.js';
export { Expression } from './expression.js';
export type { Change, Command, Frame } from './frame.js';
export { Input } from './input.js';
export { Instance } from './instance.js';
export { type InstanceOptions, Program } from './program.js';
export { AUTO, Color, type Data, Dp, FUNCTION, Percent, Special, type Value } from './values.js';
export { Engine };

const engine = new Engine();

/** The value of a string with any number of `${...}`. To evaluate it often, keep its {@link expression}. */
export function evaluate(text: string, data?: Data): Value {
  return engine.evaluate(text, data);
}

/** Compiles a string with any number of `${...}`. */
export function expression(text: string, coerce?: Coercion): Expression {
  return engine.expression(text, coerce);
}

/** Compiles an APL document, a temen document or any JSON. */
export function compile(document: Document): Program {
  return engine.compile(document);
}

/** Verifies and opens a compiled file. */
export function load(file: Uint8Array | ArrayBuffer): Program {
  return engine.load(file);
}

/** Finds the mistakes that leave a screen blank, and with `data`, the paths that find nothing. */
export function check(document: Document, data?: Data): Finding[] {
  return engine.check(document, data);
}

// Values as they cross the boundary. `rust/wire.rs` is the other side of this, and describes the form.

import { BindweedError, errorFrom } from './errors.js';
import { AUTO, Color, type Data, Dp, FUNCTION, Percent } from './values.js';

export type Message = [words: Float64Array, text: string];

enum Tag {
  Null,
  Bool,
  Number,
  Text,
  List,
  Object,
  Map,
  Color,
  Dp,
  Percent,
  Auto,
  Function,
  BigInteger,
  Error,
  Component,
  Json,
}

/** No engine takes more, so these stop a value that holds itself, or the same part over and over. */
const DEEPEST = 1000;
const MOST_UNITS = 1 << 26;

function overLimit(limit: string): BindweedError {
  return Object.assign(new BindweedError('limit', `over the ${limit} limit`), { limit });
}

/** JSON text, which the engine parses. */
export class Json {
  constructor(readonly text: string) {}
}

export function dataOf(data: Data | undefined): unknown {
  return typeof data === 'string' ? new Json(data) : data;
}

class Writer {
  readonly words: number[] = [];
  text = '';

  textual(tag: Tag, text: string): void {
    this.words.push(tag, text.length);
    // Half a pair must not find its other half in the next text.
    this.text += text.toWellFormed();
  }

  value(value: unknown, depth: number): void {
    if (depth > DEEPEST) throw overLimit('nesting');
    if (4 * this.words.length + this.text.length > MOST_UNITS) throw overLimit('memory');
    if (value === null || value === undefined) this.words.push(Tag.Null, 0);
    else if (typeof value === 'number') this.words.push(Tag.Number, value);
    else if (typeof value === 'string') this.textual(Tag.Text, value);
    else if (typeof value === 'boolean') this.words.push(Tag.Bool, Number(value));
    else if (typeof value === 'bigint') this.textual(Tag.BigInteger, String(value));
    else if (typeof value === 'object') this.object(value, depth + 1);
    else throw new BindweedError('input', `a ${typeof value} is no value`);
  }

  object(value: object, depth: number): void {
    if (value instanceof Color) this.words.push(Tag.Color, value.rgba >>> 0);
    else if (value instanceof Dp) this.words.push(Tag.Dp, value.amount);
    else if (value instanceof Percent) this.words.push(Tag.Percent, value.amount);
    else if (value === AUTO || value === FUNCTION) this.words.push(value === AUTO ? Tag.Auto : Tag.Function, 0);
    else if (value instanceof Json) this.textual(Tag.Json, value.text);
    else if (value instanceof Map) this.entries(Tag.Map, [...value], depth);
    else if ('toJSON' in value && typeof value.toJSON === 'function') this.value(value.toJSON(), depth);
    else if (Symbol.iterator in value) this.list(value as Iterable<unknown>, depth);
    else this.entries(Tag.Object, Object.entries(value), depth);
  }

  list(items: Iterable<unknown>, depth: number): void {
    const place = this.words.push(Tag.List, 0) - 1;
    let count = 0;
    for (const item of items) {
      this.value(item, depth);
      count += 1;
    }
    this.words[place] = count;
  }

  /** As in JSON, an entry that is undefined is left out. */
  entries(tag: Tag, all: [unknown, unknown][], depth: number): void {
    const entries = all.filter(([, item]) => item !== undefined);
    this.words.push(tag, entries.length);
    for (const [key, item] of entries) {
      this.value(key, depth);
      this.value(item, depth);
    }
  }
}

export function encode(value: unknown): Message {
  const writer = new Writer();
  writer.value(value, 0);
  return [Float64Array.from(writer.words), writer.text];
}

export class Reader {
  readonly #words: Float64Array;
  readonly #text: string;
  readonly #component: ((number: number) => unknown) | undefined;
  #at = 0;
  #offset = 0;

  constructor(message: unknown[], component?: (number: number) => unknown) {
    [this.#words, this.#text] = message as Message;
    this.#component = component;
  }

  /** A number with no tag. */
  bare(): number {
    return this.#words[this.#at++] as number;
  }

  /** The caller knows what the other side has written. */
  read<T>(): T {
    const tag = this.bare();
    const payload = this.bare();
    return (tag === Tag.Number ? payload : tag === Tag.Text ? this.#slice(payload) : this.#other(tag, payload)) as T;
  }

  #slice(length: number): string {
    this.#offset += length;
    return this.#text.slice(this.#offset - length, this.#offset);
  }

  #other(tag: Tag, payload: number): unknown {
    switch (tag) {
      case Tag.Bool:
        return payload !== 0;
      case Tag.List:
        return this.#list(payload);
      case Tag.Object:
        return this.#object(payload);
      case Tag.Map:
        return new Map(Array.from({ length: payload }, () => [this.read(), this.read()]));
      case Tag.Color:
        return new Color(payload);
      case Tag.Dp:
        return new Dp(payload);
      case Tag.Percent:
        return new Percent(payload);
      case Tag.Auto:
        return AUTO;
      case Tag.Function:
        return FUNCTION;
      case Tag.BigInteger:
        return BigInt(this.#slice(payload));
      case Tag.Error:
        return errorFrom(this.read());
      case Tag.Component:
        return this.#component?.(payload);
      default:
        return null;
    }
  }

  #list(count: number): unknown[] {
    const items = [];
    while (items.length < count) items.push(this.read());
    return items;
  }

  #object(count: number): object {
    const object: Record<string, unknown> = {};
    for (let left = count; left > 0; left--) {
      const key = this.read<string>();
      const value = this.read();
      // Assigning to that key would change the prototype.
      if (key !== '__proto__') object[key] = value;
      else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
    }
    return object;
  }
}

export function decode<T>(message: unknown[]): T {
  return new Reader(message).read();
}

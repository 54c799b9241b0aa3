#!/usr/bin/env node
// Speaks the protocol of `bindweed batch` through the package, so that the conformance cases can be run on it.

import { createInterface } from 'node:readline';
import { AUTO, BindweedError, Color, Dp, Engine, FUNCTION, Percent } from 'bindweed';

const TAGS = {
  $num: Number,
  $color: (text) => new Color(Number.parseInt(text.slice(1), 16)),
  $dp: (amount) => new Dp(amount),
  $percent: (amount) => new Percent(amount),
  $auto: () => AUTO,
  $function: () => FUNCTION,
  $map: (entries) => new Map(entries),
};

function decode(value = {}) {
  if (Array.isArray(value)) return value.map((item) => decode(item));
  if (value === null || typeof value !== 'object') return value;
  const entries = Object.entries(value).map(([key, item]) => [key, decode(item)]);
  return entries.length === 1 && Object.hasOwn(TAGS, entries[0][0])
    ? TAGS[entries[0][0]](entries[0][1])
    : Object.fromEntries(entries);
}

function encode(_key, value) {
  if (typeof value === 'bigint') return Number(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return { $num: String(value) };
  return value instanceof Map ? { $map: [...value] } : value;
}

function times(request, elapsedTime) {
  const now = (request.utcTime ?? 0) + elapsedTime;
  return request.dialect === 'apl' ? { elapsedTime, localTime: now, utcTime: now } : {};
}

function find(instance, who) {
  if (!who.startsWith('/')) return instance.find(who);
  return who.match(/\d+/g)?.reduce((parent, position) => parent.children[position], instance.root) ?? instance.root;
}

function take(instance, request, { elapsedTime, set, id = set?.id, state, press, execute }) {
  if (elapsedTime !== undefined) for (const time of Object.entries(times(request, elapsedTime))) instance.set(...time);
  if (set) instance.set(id ? find(instance, id).input(set.name) : set.name, decode(set.value));
  if (state) find(instance, state.id).setState(state.name, state.value);
  if (press) find(instance, press).press();
  if (execute) instance.execute(execute);
}

function answer(request) {
  const { dialect, mode, viewport, messages, packages, typed, commands, full } = request;
  const constants = { resources: decode(request.resources), globals: decode(request.globals) };
  const engine = new Engine({ dialect, mode, viewport, messages, packages, typed, commands, full, ...constants });
  const data = decode(request.data);
  if ('source' in request)
    return { value: engine.expression(request.source, request.as).evaluate({ ...times(request, 0), ...data }) };
  const instance = engine.compile(request.document).instance(data);
  const events = [];
  const [value, ...frames] = [{ elapsedTime: 0 }, ...(request.steps ?? [])].map((step) => {
    take(instance, request, step);
    events.push(
      instance.run().commands.flatMap(({ kind, properties }) => (kind === 'SendEvent' ? [properties.arguments] : [])),
    );
    return instance.toValue();
  });
  return { value, frames, events };
}

for await (const line of createInterface({ input: process.stdin })) {
  try {
    console.log(JSON.stringify(answer(JSON.parse(line)), encode));
  } catch (error) {
    if (!(error instanceof BindweedError)) throw error;
    console.log(JSON.stringify({ error: error.message }));
  }
}

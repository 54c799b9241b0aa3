// A document run by the npm package. The harness declares `entry`, `source` and `data` before this.

const { Color, Engine } = await import(entry);

const program = new Engine({ typed: true, commands: true }).compile(source);
const screen = program.instance(data);
const clock = program.input('elapsedTime');
let changes = [];
/** Stands for the renderer's own tree. */
export const place = { component: null, property: null };

function read(value) {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return value.length;
  if (typeof value === 'boolean') return Number(value);
  // Only the first of a list of transforms changes.
  if (Array.isArray(value)) return read(Object.values(value[0])[0]);
  return value instanceof Color ? value.rgba : value.amount;
}

export function frame(time) {
  screen.set(clock, time);
  changes = screen.run().changes;
  let sum = 0;
  for (const change of changes) {
    place.component = change.component;
    place.property = change.property;
    sum += read(change.value);
  }
  return sum;
}

export function texts() {
  return changes.map((change) => change.value).filter((value) => typeof value === 'string');
}

// `list 1000`, as a JavaScript programmer would write it.

const size = 1000;
const rows = Array.from({ length: size }, (_, n) => ({ name: `Row ${n}`, phase: n * 7, rate: 1 + (n % 5), total: 1000 + n }));
const opacities = new Float64Array(size).fill(-1);
const labels = new Array(size).fill('');
const changed = new Int32Array(2 * size);
let count = 0;

export function frame(time) {
  count = 0;
  for (let at = 0; at < size; at++) {
    const row = rows[at];
    const opacity = Math.max(0, Math.min(1, Math.abs(((time + row.phase) % 2000) - 1000) / 1000));
    if (opacity !== opacities[at]) {
      opacities[at] = opacity;
      changed[count++] = at;
    }
    const label = `${row.name}: ${Math.floor(time * row.rate)} of ${row.total}`;
    if (label !== labels[at]) {
      labels[at] = label;
      changed[count++] = size + at;
    }
  }
  let sum = 0;
  for (let nth = 0; nth < count; nth++) {
    const at = changed[nth];
    sum += at < size ? opacities[at] : labels[at - size].length;
  }
  return sum;
}

export function texts() {
  return Array.from(changed.subarray(0, count), (at) => labels[at - size]).filter((label) => label !== undefined);
}

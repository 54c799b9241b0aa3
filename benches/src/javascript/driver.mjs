// Answers each line `[first, count]` by running those frames, with `[nanoseconds, sum, texts]`.

import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const [script, framesInCycle] = [process.argv[2], Number(process.argv[3])];
const { frame, texts } = await import(pathToFileURL(script));

createInterface({ input: process.stdin }).on('line', (line) => {
  const [first, count] = JSON.parse(line);
  const start = process.hrtime.bigint();
  let sum = 0;
  for (let number = first; number < first + count; number++) sum = frame((number % framesInCycle) * 16);
  const elapsed = Number(process.hrtime.bigint() - start);
  console.log(JSON.stringify([elapsed, sum, texts()]));
});

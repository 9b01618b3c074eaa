// A quick sample. `npm run faults` runs as many seeds as you like, and every step of every commit.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { hasS3 } from '../support/s3-server.js';
import { Harness } from './harness.js';
import { WORKLOADS } from './workloads.js';

describe.skipIf(!hasS3)('with a fifth of all calls going wrong', () => {
  const harness = new Harness();
  beforeAll(() => harness.start());
  afterAll(() => harness.stop());

  it.each(['join', 'sort', 'lambda', 'overwrite', 'insert'])('%s gives the right rows or a clear error', async (workload) => {
    const seed = Object.keys(WORKLOADS).indexOf(workload);
    expect(await harness.runSeed(seed)).toMatchObject({ workload, outcome: expect.stringMatching(/right|refused/) });
  });

  it.each([
    ['overwrite', 'killed', 5, 'kill'],
    ['insert', 'killed', 1, 'kill'],
    ['append', 'frozen', 2, 'freeze'],
  ])('%s commits once when its coordinator is %s at step %i', async (workload, struck, step, how) => {
    expect(await harness.strikeAtStep(workload, step, how)).toMatchObject({
      outcome: 'right',
      faults: { [`coordinator ${struck}`]: 1 },
    });
  });
});

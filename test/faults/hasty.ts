// Spares the harness the waiting that a real job would do.
import { statSync } from 'node:fs';
import { type Clock, SYSTEM_CLOCK } from '../../src/coordinator/clock.js';
import { POLICY, type Policy } from '../../src/coordinator/policy.js';

export const HASTY: Policy = {
  ...POLICY,
  retryBackoff: { firstMillis: 2, longestMillis: 20 },
  throttleBackoff: { firstMillis: 2, longestMillis: 20 },
  stragglerMillis: 200,
  tickMillis: 50,
  heartbeatMillis: 100,
};

/** Jumps past a lease for each byte in the file, in every process at once. */
export function jumpingClock(file: string): Clock {
  return { ...SYSTEM_CLOCK, now: () => Date.now() + statSync(file).size * (HASTY.leaseMillis + 1) };
}

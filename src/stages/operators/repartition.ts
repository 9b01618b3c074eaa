import type { Repartition } from '../../plan/rel.js';
import { call } from '../../plan/typed.js';
import { INT } from '../../types/data-type.js';
import { hashBucket } from '../cuts.js';
import { partitionsFor, readPartitions, readSpread, shuffle, store } from '../exchange.js';
import type { Flow } from '../flow.js';
import type { Planner } from '../planner.js';
import { isPlainScan, rangeShuffle } from './sort.js';
import { planCoalesce } from './union.js';

export async function planRepartition(planner: Planner, rel: Repartition, flow: Flow): Promise<Flow> {
  const count = rel.count ?? partitionsFor(planner, flow);
  if (rel.mode === 'coalesce') return planCoalesce(planner, flow, count);
  const how = { asked: true, fixed: rel.count !== undefined };
  if (rel.mode === 'range') {
    const input = isPlainScan(flow) ? flow : readSpread(planner, await store(planner, flow));
    return readPartitions((await rangeShuffle(planner, input, rel.by, count)).data, undefined, how);
  }
  const keys = rel.by.length > 0 ? rel.by.map(({ expr }) => expr) : undefined;
  const bucket = keys ? hashBucket(keys, count) : call('$turn_bucket', [], INT, { options: { count } });
  return readPartitions(await shuffle(planner, flow, bucket, count), keys, how);
}

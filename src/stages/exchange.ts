// The ways in which rows pass from one stage to the next.
import { isVolatile } from '../builtins/evaluate.js';
import { estimateBytes, total } from '../optimizer/estimate.js';
import { isRepeatable } from '../optimizer/movable.js';
import type { Rel } from '../plan/rel.js';
import { call, isCall, type Typed } from '../plan/typed.js';
import { nodesOf } from '../plan/walk.js';
import { INT } from '../types/data-type.js';
import { cutsOf, cutWith, hashBucket } from './cuts.js';
import {
  type Finished,
  finished,
  outputsInput,
  packInto,
  partitionsInput,
  readWhole,
  shufflePart,
  type Span,
  spreadInput,
} from './finished.js';
import { type Flow, isSingle, type PartitionsFeed, plansOf, reading } from './flow.js';
import { bytesRead, scanOf } from './leaves.js';
import type { Planner } from './planner.js';
import { alwaysFansOut, partitionCount, reduceBytes, reduceTasks } from './sizing.js';

/** Past this many slices, reading each by its own request costs more than passing the rows through a second level. */
const MOST_SLICES = 40_000;

/** Runs the flow and keeps its rows as they are, in order. */
export async function store(planner: Planner, flow: Flow): Promise<Finished> {
  if (flow.source && flow.plan.kind === 'input') return { ...flow.source, plan: flow.plan };
  const { stage, outputs } = await planner.launch(flow, { kind: 'shuffle', count: 1 });
  return finished(stage, flow.plan, outputs, 1);
}

/** Stored rows, shared out among as many tasks as their size calls for. */
export function readSpread(planner: Planner, data: Finished, as: Rel = data.plan): Flow {
  const count =
    alwaysFansOut(planner) && planner.config.shufflePartitions ? data.outputs.length : reduceTasks(data.bytes, planner);
  if (count === 1) return readWhole(data, as);
  const spans = packInto(
    data.outputs.map(({ slices }) => total(slices, (slice) => slice?.bytes ?? 0)),
    count,
  );
  return {
    ...reading({ kind: 'parts', parts: spans.map((span) => shufflePart(data, outputsInput(data, span))) }, as, data.rows),
    source: data,
  };
}

/** The flow in one task. */
export async function gather(planner: Planner, flow: Flow): Promise<Flow> {
  return isSingle(flow) ? flow : readWhole(await store(planner, flow));
}

/** A flow that every task can simply run for itself, because it is cheap and always gives the same rows. */
export function inPlace(flow: Flow, mostBytes: number): Flow | undefined {
  const feeds = [...flow.feeds.values()];
  const scan = feeds.length === 1 && feeds[0]!.kind === 'scan' ? feeds[0]!.scan : undefined;
  if (!scan && !isSingle(flow)) return undefined;
  const bytes =
    bytesRead(flow.plan) + (scan ? bytesRead(scan) : total(feeds, (feed) => (feed.kind === 'whole' ? feed.part.bytes : 0)));
  const plans = plansOf(flow);
  if (bytes > mostBytes || !plans.every(isRepeatable) || total(plans, (plan) => nodesOf(plan).length) > 12) return undefined;
  if (!scan) return flow;
  const [slot] = flow.feeds.keys();
  return {
    ...flow,
    feeds: new Map([[slot!, { kind: 'whole', part: { input: { kind: 'leaf', leaf: scanOf(scan, scan.pieces ?? []) }, bytes } }]]),
  };
}

/** The flow, whole, for every task of another. */
export async function broadcast(planner: Planner, flow: Flow): Promise<Flow> {
  return inPlace(flow, 256 * 1024) ?? readWhole(await store(planner, flow));
}

/** How many partitions a shuffle of these flows should have. */
export function partitionsFor(planner: Planner, ...flows: readonly Flow[]): number {
  const input = total(flows, (flow) => bytesRead(flow.plan) + total(cutsOf(flow, planner), ({ bytes }) => bytes));
  return partitionCount(
    total(flows, ({ plan }) => estimateBytes(plan)),
    input,
    planner,
  );
}

export async function hashShuffle(planner: Planner, flow: Flow, keys: readonly Typed[], count: number): Promise<Flow> {
  return readPartitions(await shuffle(planner, flow, hashBucket(keys, count), count), keys);
}

export function readPartitions(data: Finished, keys?: readonly Typed[], how?: Pick<PartitionsFeed, 'asked' | 'fixed'>): Flow {
  return reading({ kind: 'partitions', data, keys, ...how }, data.plan, data.rows);
}

/** Runs the flow, sending each row to the partition that `bucket` gives. */
export async function shuffle(planner: Planner, flow: Flow, bucket: Typed, count: number): Promise<Finished> {
  const cuts = cutsOf(flow, planner);
  if (cuts.length * count > MOST_SLICES && Math.min(cuts.length, count) >= 32 && !isVolatile(bucket)) {
    return shuffleInTwoLevels(planner, flow, bucket, count);
  }
  const { stage, outputs } = await planner.launch(
    flow,
    { kind: 'shuffle', count, ...(count > 1 && { partition: bucket }) },
    cuts,
  );
  return finished(stage, flow.plan, outputs, count);
}

/** First to the group of partitions that a row belongs to, then to its partition within the group. */
async function shuffleInTwoLevels(planner: Planner, flow: Flow, bucket: Typed, count: number): Promise<Finished> {
  const size = Math.ceil(Math.sqrt(count));
  const groupCount = Math.ceil(count / size);
  const first = await planner.launch(flow, { kind: 'shuffle', count: groupCount, partition: bucketPart(bucket, 'group', size) });
  const grouped = finished(first.stage, flow.plan, first.outputs, groupCount);

  const groups = grouped.sizes.map((_, group) =>
    spreadInput(grouped, partitionsInput(grouped, [group, group + 1]), reduceBytes(planner) * 2),
  );
  const middle = reading({ kind: 'parts', parts: groups.flat() }, flow.plan, grouped.rows);
  // These tasks are never divided, so that each group's outputs stay where they are expected.
  const cuts = groups.flat().map((each) => cutWith([...middle.feeds.values()], () => each));
  const second = await planner.launch(
    middle,
    { kind: 'shuffle', count: size, partition: bucketPart(bucket, 'member', size) },
    cuts,
  );
  let end = 0;
  const spans = groups.map(({ length }): Span => [end, (end += length)]);
  return finished(second.stage, flow.plan, second.outputs, count, { size, outputs: spans });
}

function bucketPart(bucket: Typed, part: 'group' | 'member', size: number): Typed {
  if (part === 'member' || !isCall(bucket, '$range_bucket'))
    return call('$bucket_part', [bucket], INT, { options: { part, size } });
  // The bounds between groups are enough to find a row's group, and far quicker to search.
  const bounds = (bucket.options!.bounds as readonly string[]).filter((_, i) => (i + 1) % size === 0);
  return { ...bucket, options: { bounds } };
}

import { estimateBytes } from '../../optimizer/estimate.js';
import { isRepeatable } from '../../optimizer/movable.js';
import { anyRowId } from '../../optimizer/row-place.js';
import { pruneColumns } from '../../optimizer/rules/prune-columns.js';
import type { Ordering, Sort } from '../../plan/rel.js';
import { attributeOf, call, type ColumnId, type Named, ref, type Typed } from '../../plan/typed.js';
import { columnsUsed, exprsOf, nodesOf, rewriteRel } from '../../plan/walk.js';
import { BINARY, isNested } from '../../types/data-type.js';
import { cutsOf, hashBucket } from '../cuts.js';
import { gather, partitionsFor, readSpread, shuffle, store } from '../exchange.js';
import { type Finished, readWhole } from '../finished.js';
import { type Flow, isSingle, stacked } from '../flow.js';
import type { Planner } from '../planner.js';
import { reduceBytes, reduceTasks } from '../sizing.js';
import { rangeBucket, readRanges, sortRanges, type SortRanges } from '../sort-ranges.js';

/** Sampled rows per partition. The partitions then differ by about a tenth. */
const SAMPLES = 100;

/** Less than this sorts in one task sooner than it could be sampled and shuffled. */
const SMALL_SORT = 16 * 1024 * 1024;

export async function planSort(planner: Planner, rel: Sort, flow: Flow): Promise<Flow> {
  if (!rel.global || isSingle(flow)) return stacked(flow, rel);
  if (isNested(rel.order[0]!.expr.type)) return stacked(await gather(planner, flow), rel);
  const fixedCount = planner.config.shufflePartitions;
  if (isPlainScan(flow) && estimateBytes(flow.plan) > reduceBytes(planner)) {
    return sortInRanges(planner, rel, flow, partitionsFor(planner, flow));
  }
  const data = await store(planner, flow);
  const count =
    fixedCount ??
    (data.bytes < Math.min(SMALL_SORT, planner.config.splitBytes) ? 1 : Math.max(2, reduceTasks(data.bytes, planner)));
  if (count === 1 || data.rows < 2) return stacked(readWhole(data), rel);
  return sortInRanges(planner, rel, readSpread(planner, data), count);
}

async function sortInRanges(planner: Planner, rel: Sort, flow: Flow, count: number): Promise<Flow> {
  const { data, ranges } = await rangeShuffle(planner, flow, rel.order, count);
  const partsTies = !planner.partitionsAreSeen && !rel.order.some(({ expr }) => isNested(expr.type));
  return stacked(readRanges(data, ranges, partsTies, planner), rel);
}

/** Whether reading the input twice, once to sample it, is cheaper than storing it. */
export function isPlainScan({ plan, feeds }: Flow): boolean {
  return (
    [...feeds.values()].every(({ kind }) => kind === 'scan') &&
    feeds.size === 1 &&
    nodesOf(plan).every(({ kind }) => kind === 'input' || kind === 'filter' || kind === 'project') &&
    isRepeatable(plan)
  );
}

/** Shuffles the flow, which is run twice, so that each partition's rows all sort before the next one's. */
export async function rangeShuffle(
  planner: Planner,
  flow: Flow,
  order: readonly Ordering[],
  count: number,
): Promise<{ data: Finished; ranges: SortRanges }> {
  // Nested keys are left to the sort within each partition, which gives the nulls inside them Spark's order.
  const nested = order.findIndex(({ expr }) => isNested(expr.type));
  const keys = nested < 0 ? order : order.slice(0, nested);
  const options = { order: keys.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })) };
  const key = call(
    '$sort_key',
    keys.map(({ expr }) => expr),
    BINARY,
    { nullable: false, options },
  );
  const ranges = sortRanges(key, keys.length === 0 ? [] : await sample(planner, flow, key, count * SAMPLES), count);
  return { data: await shuffle(planner, flow, rangeBucket(ranges), count), ranges };
}

async function sample(planner: Planner, flow: Flow, key: Typed, size: number): Promise<Uint8Array[]> {
  const named = (name: string, expr: Typed): Named => ({ id: planner.nextId(), name, expr });
  const columns = [named('key', key), named('draw', hashBucket([anyRowId()], 2 ** 30))];
  const drawn = narrowed({ ...flow, plan: pruneColumns({ kind: 'project', child: flow.plan, columns }) });
  const shuffled = stacked(drawn, {
    kind: 'sort',
    child: drawn.plan,
    global: true,
    order: [{ expr: ref(attributeOf(columns[1]!)), descending: false, nullsFirst: true }],
  });
  const perTask = Math.ceil(size / cutsOf(flow, planner).length);
  const [keys = []] = await planner.collect(
    stacked(shuffled, { kind: 'limit', child: shuffled.plan, offset: 0, count: perTask }),
  );
  return keys as Uint8Array[];
}

/** The flow with its scan reading only the columns that its plan uses. */
function narrowed(flow: Flow): Flow {
  const [[slot, feed] = []] = flow.feeds;
  if (feed?.kind !== 'scan' || flow.feeds.size > 1) return flow;
  const used = new Set<ColumnId>();
  for (const expr of [...nodesOf(flow.plan).flatMap(exprsOf), ...feed.scan.filters]) columnsUsed(expr, used);
  const output = feed.scan.output.filter(({ id }) => used.has(id));
  const plan = rewriteRel(flow.plan, (rel) => (rel.kind === 'input' ? { ...rel, output } : rel));
  return { plan, feeds: new Map([[slot!, { kind: 'scan', scan: { ...feed.scan, output } }]]) };
}

import { total } from '../../optimizer/estimate.js';
import { hasVolatileExpr } from '../../optimizer/movable.js';
import { noRows } from '../../plan/expr-tools.js';
import type { Limit, Sort } from '../../plan/rel.js';
import { hasSubquery, outputOf } from '../../plan/walk.js';
import { cutsOf, fragmentOf, sealed } from '../cuts.js';
import { gather } from '../exchange.js';
import { type Finished, finished, outputsInput, pack } from '../finished.js';
import { asSingle, type Flow, isSingle, type Part, reading, stacked } from '../flow.js';
import type { Distribute } from '../pairing.js';
import type { Planner } from '../planner.js';
import { reduceBytes } from '../sizing.js';

/** Up to this many rows, each task keeps its own best and one task picks among them. */
const LARGEST_TOP = 100_000;

/** Each round of tasks is this many times the one before, until enough rows are in. */
const GROWTH = 4;

export async function planLimit(planner: Planner, rel: Limit, distribute: Distribute): Promise<Flow> {
  const wanted = rel.offset + (rel.count ?? Infinity);
  const { child } = rel;
  if (child.kind === 'sort' && child.global && wanted <= LARGEST_TOP && !hasSubquery(child) && !hasVolatileExpr(child)) {
    return planTop(planner, rel, child, distribute);
  }
  const flow = await distribute(planner, child);
  if (isSingle(flow)) return stacked(flow, rel);

  const capped = wanted === Infinity ? flow : stacked(flow, { ...rel, offset: 0, count: wanted });
  const cuts = cutsOf(capped, planner);
  const rounds: Finished[] = [];
  let size = wanted > LARGEST_TOP ? cuts.length : Math.min(2, planner.parallelism);
  for (let next = 0; next < cuts.length && total(rounds, ({ rows }) => rows) < wanted; next += size, size *= GROWTH) {
    const { stage, outputs } = await planner.launch(capped, { kind: 'shuffle', count: 1 }, cuts.slice(next, next + size), next);
    rounds.push(finished(stage, flow.plan, outputs, 1));
  }
  const parts = rowsBetween(planner, rounds, rel.offset, wanted);
  if (parts.length === 0) return asSingle(noRows(outputOf(rel)));
  const rows =
    Math.min(
      wanted,
      total(rounds, (round) => round.rows),
    ) - rel.offset;
  return reading(parts.length === 1 ? { kind: 'whole', part: parts[0]! } : { kind: 'parts', parts }, rel, rows);
}

async function planTop(planner: Planner, limit: Limit, sort: Sort, distribute: Distribute): Promise<Flow> {
  const flow = await distribute(planner, sort.child);
  const best = isSingle(flow)
    ? flow
    : await gather(planner, stacked(stacked(flow, sort), { ...limit, offset: 0, count: limit.offset + limit.count! }));
  return stacked(stacked(best, sort), limit);
}

/** Rows `from` up to `to` of the rounds' outputs laid end to end. The counts say where to cut, so no task needs them all. */
function rowsBetween(planner: Planner, rounds: readonly Finished[], from: number, to: number): Part[] {
  let position = 0;
  return rounds.flatMap((data) =>
    pack(
      data.outputs.map(({ slices }) => slices[0]?.bytes ?? 0),
      reduceBytes(planner),
    ).flatMap((span) => {
      const start = position;
      position += total(data.outputs.slice(...span), ({ rows }) => rows);
      const [offset, end] = [Math.max(from, start) - start, Math.min(to, position) - start];
      if (end <= offset) return [];
      const source = reading({ kind: 'whole', part: { input: outputsInput(data, span), bytes: data.bytes } }, data.plan);
      const cut = stacked(source, { kind: 'limit', child: data.plan, offset, count: end - offset });
      return sealed(fragmentOf(cut), cutsOf(cut, planner));
    }),
  );
}

// A group with very many distinct values is too much for the one task that its key leads to.
//   count(DISTINCT v) GROUP BY k   →   count(v) FILTER (WHERE copy = 1) GROUP BY k
//                                        over row_number() OVER (PARTITION BY k, v) AS copy
import { stepsOf } from '../../builtins/registry.js';
import { resolveCall } from '../../builtins/resolve.js';
import { distinctExprs, exprKey, predicate } from '../../plan/expr-tools.js';
import type { Aggregate } from '../../plan/rel.js';
import { type AggregateCall, allOf, attributeOf, conjuncts, literal, type Named, ref, type Typed } from '../../plan/typed.js';
import { INT } from '../../types/data-type.js';
import { readSpread } from '../exchange.js';
import { type Flow, stacked } from '../flow.js';
import { grouped } from '../placement.js';
import type { Planner } from '../planner.js';
import { hotBytes } from '../skew.js';

/**
 * Given rows that have been shuffled on the aggregate's keys, gives the same aggregate without DISTINCT, and its input.
 * Undefined if no partition is hot, or if some function needs all of a group's rows in one place anyway.
 */
export async function markDistinct(planner: Planner, rel: Aggregate, met: Flow): Promise<[Aggregate, Flow] | undefined> {
  const [feed] = met.feeds.values();
  if (met.plan.kind !== 'input' || feed?.kind !== 'partitions' || !rel.aggregates.some(({ expr }) => expr.distinct))
    return undefined;
  const most = hotBytes(feed.data, planner);
  if (feed.data.sizes.every((size) => size <= most)) return undefined;
  if (!rel.aggregates.every(({ expr }) => stepsOf({ ...expr, distinct: false }, planner.context))) return undefined;

  let flow = readSpread(planner, feed.data);
  const marks = new Map<string, Typed>();
  const aggregates: Named<AggregateCall>[] = [];
  for (const each of rel.aggregates) {
    const { distinct, args, filter } = each.expr;
    if (!distinct) {
      aggregates.push(each);
      continue;
    }
    const values = [...rel.keys.map(({ expr }) => expr), ...args, ...conjuncts(filter)];
    const partitionBy = distinctExprs(values.filter(({ kind }) => kind !== 'literal'));
    const name = partitionBy.map(exprKey).join();
    if (!marks.has(name)) {
      const copy = { id: planner.nextId(), name: 'copy', expr: resolveCall('row_number', [], planner.context) as AggregateCall };
      const input = await grouped(planner, flow, partitionBy);
      flow = stacked(input, { kind: 'window', child: input.plan, partitionBy, orderBy: [], functions: [copy] });
      marks.set(name, predicate('=', ref(attributeOf(copy)), literal(1, INT)));
    }
    aggregates.push({
      ...each,
      expr: { ...each.expr, distinct: false, filter: allOf([...conjuncts(filter), marks.get(name)!]) },
    });
  }
  return [{ ...rel, child: flow.plan, aggregates }, flow];
}

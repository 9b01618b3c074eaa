import type { AggregateSteps } from '../../builtins/definition.js';
import { isVolatile } from '../../builtins/evaluate.js';
import { stepsOf } from '../../builtins/registry.js';
import { estimate, knownGroups } from '../../optimizer/estimate.js';
import { distinctExprs, divide, exprKey, filtered, keepColumns } from '../../plan/expr-tools.js';
import type { Aggregate, Rel } from '../../plan/rel.js';
import { withSemantics } from '../../plan/semantics.js';
import { type AggregateCall, allOf, attributeOf, conjuncts, type Named, passOn, ref, type Typed } from '../../plan/typed.js';
import { mapArgs, outputOf } from '../../plan/walk.js';
import { cutsOf } from '../cuts.js';
import { gather, readSpread, store } from '../exchange.js';
import { readWhole } from '../finished.js';
import { combined, type Flow, isSingle, stacked } from '../flow.js';
import { alreadyGrouped, grouped } from '../placement.js';
import type { Planner } from '../planner.js';
import { markDistinct } from './mark-distinct.js';
import { isPlainScan } from './sort.js';

/** With no more groups than this, partial results are tiny, and the input is best left cut as it is. */
const FEW_GROUPS = 10_000;

export async function planAggregate(planner: Planner, rel: Aggregate, flow: Flow): Promise<Flow> {
  if (isSingle(flow)) return stacked(flow, rel);
  const keys = rel.keys.map(({ expr }) => expr);
  const [distinct, plain] = divide(rel.aggregates, ({ expr }) => expr.distinct === true);
  const steps = plain.map(({ expr }) => stepsOf(expr, planner.context));
  const splits = !steps.includes(undefined);
  const groups = knownGroups(rel);
  const hasFewGroups = groups !== undefined && groups <= FEW_GROUPS;
  const isUncut = [...flow.feeds.values()].some(({ kind }) => kind === 'scan');

  const inPlace = splits && distinct.length === 0 && hasFewGroups && isUncut ? undefined : alreadyGrouped(flow, keys, planner);
  if (inPlace) return stacked(inPlace, rel);
  if (keys.length === 0 && distinct.length > 0 && !distinct.some(({ expr }) => isVolatile(expr)))
    return planGlobalDistinct(planner, rel, flow);
  // A first step that would hardly reduce the rows only adds work.
  const reduces = groups === undefined || hasFewGroups || groups < estimate(flow.plan).rows / cutsOf(flow, planner).length;
  if (!splits || !reduces) return planInOneStep(planner, rel, flow);
  return planInTwoSteps(planner, rel, flow, new Map(plain.map(({ id }, i) => [id, steps[i]!])));
}

/** Gives each distinct expression a column, once. */
class Columns<E extends Typed> {
  private readonly byKey = new Map<string, Named<E>>();

  constructor(
    private readonly planner: Planner,
    private readonly name: string,
  ) {}

  add(expr: E): Typed {
    const key = isVolatile(expr) ? String(this.byKey.size) : exprKey(expr);
    if (!this.byKey.has(key))
      this.byKey.set(key, { id: this.planner.nextId(), name: expr.kind === 'column' ? expr.name : this.name, expr });
    return ref(attributeOf(this.byKey.get(key)!));
  }

  get all(): Named<E>[] {
    return [...this.byKey.values()];
  }
}

/** Constants stay in the call, since some functions insist on them. */
const argsThrough = (expr: AggregateCall, columns: Columns<Typed>): AggregateCall =>
  mapArgs(expr, (arg) => (arg.kind === 'literal' ? arg : columns.add(arg))) as AggregateCall;

async function planInOneStep(planner: Planner, rel: Aggregate, flow: Flow): Promise<Flow> {
  const columns = new Columns(planner, 'value');
  const keys = rel.keys.map((key) => ({ ...key, expr: columns.add(key.expr) }));
  const aggregates = rel.aggregates.map((each) => ({ ...each, expr: argsThrough(each.expr, columns) }));
  const narrow = stacked(flow, { kind: 'project', child: flow.plan, columns: columns.all });
  return byKeys(planner, { ...rel, keys, aggregates }, narrow);
}

/** Brings each group's rows to one task, and aggregates them there. */
async function byKeys(planner: Planner, rel: Aggregate, flow: Flow): Promise<Flow> {
  const met = await grouped(planner, flow, distinctExprs(rel.keys.map(({ expr }) => expr)));
  const marked = await markDistinct(planner, rel, met);
  return marked ? planAggregate(planner, ...marked) : stacked(met, rel);
}

/** The arguments of DISTINCT aggregates are further keys of the first step, which so removes each task's duplicates. */
async function planInTwoSteps(
  planner: Planner,
  rel: Aggregate,
  flow: Flow,
  steps: ReadonlyMap<number, AggregateSteps>,
): Promise<Flow> {
  const firstKeys = new Columns(planner, 'key');
  const partials = new Columns<AggregateCall>(planner, 'partial');
  const finals = new Columns<AggregateCall>(planner, 'merged');
  const hoist = (expr: Typed): Typed => (expr.kind === 'aggregate' ? finals.add(expr) : mapArgs(expr, hoist));

  const keys = rel.keys.map((key) => ({ ...key, expr: firstKeys.add(key.expr) }));
  const results = rel.aggregates.map(({ id, name, expr }): Named => {
    const step = steps.get(id);
    const states = step?.partials.map((partial) => partials.add(withFilter(withSemantics(partial, expr.semantics), expr.filter)));
    return {
      id,
      name,
      expr: hoist(step && states ? withSemantics(step.merge(states), expr.semantics) : argsThrough(expr, firstKeys)),
    };
  });
  const first = stacked(flow, { ...rel, keys: firstKeys.all, aggregates: partials.all });
  const second = await byKeys(planner, { ...rel, keys, aggregates: finals.all }, first);
  return stacked(second, {
    kind: 'project',
    child: second.plan,
    columns: [...keys.map((key) => passOn(attributeOf(key))), ...results],
  });
}

function withFilter(partial: AggregateCall, filter: Typed | undefined): AggregateCall {
  return filter ? { ...partial, filter: allOf([filter, ...conjuncts(partial.filter)]) } : partial;
}

/** With no keys to partition by, each DISTINCT argument list is made distinct by a shuffle of its own. The single rows are then joined. */
async function planGlobalDistinct(planner: Planner, rel: Aggregate, input: Flow): Promise<Flow> {
  const sets = new Map<string, Named<AggregateCall>[]>();
  for (const each of rel.aggregates) {
    const key = each.expr.distinct
      ? [...each.expr.args, ...conjuncts(each.expr.filter)].map(exprKey).join() + each.expr.args.length
      : '';
    sets.set(key, [...(sets.get(key) ?? []), each]);
  }
  const flow = sets.size === 1 || isPlainScan(input) ? input : readSpread(planner, await store(planner, input));
  const rows = await Promise.all(
    [...sets].map(async ([key, aggregates]) => {
      const own = planner.fork();
      const row =
        key === ''
          ? await planAggregate(own, { ...rel, aggregates }, flow)
          : await planDistinctSet(own, { ...rel, aggregates }, flow);
      return sets.size === 1 ? row : readWhole(await store(own, row));
    }),
  );
  const joined = rows.map(({ plan }) => plan).reduce((left, right): Rel => ({ kind: 'join', type: 'inner', left, right }));
  return combined(keepColumns(joined, outputOf(rel)), ...rows);
}

async function planDistinctSet(planner: Planner, rel: Aggregate, flow: Flow): Promise<Flow> {
  const values = new Columns(planner, 'value');
  const aggregates = rel.aggregates.map((each) => ({
    ...each,
    expr: argsThrough({ ...each.expr, distinct: false, filter: undefined }, values),
  }));
  if (values.all.length === 0) return stacked(await gather(planner, flow), rel);
  const passing = { ...flow, plan: filtered(flow.plan, conjuncts(rel.aggregates[0]!.expr.filter)) };
  const unique = await planAggregate(
    planner,
    { kind: 'aggregate', child: passing.plan, keys: values.all, aggregates: [] },
    passing,
  );
  return planAggregate(planner, { ...rel, child: unique.plan, aggregates }, unique);
}

import type { AnalysisContext } from '../analyzer/context.js';
import { hasVolatileExpr } from '../optimizer/movable.js';
import type { Rel } from '../plan/rel.js';
import { nodesOf } from '../plan/walk.js';
import type { Sink, TaskOutput } from '../worker/task.js';
import { distribute, wholePlanBytes } from './distribute.js';
import { asSingle } from './flow.js';
import { unusedTextBytes } from './local-text.js';
import { Planner, type PlannerRunner } from './planner.js';

/** Runs an optimized plan, choosing each stage once the sizes of its inputs are known. Gives the last stage's outputs, in order. */
export async function runPlan(
  rel: Rel,
  sink: Sink,
  context: AnalysisContext,
  runner: PlannerRunner,
): Promise<readonly TaskOutput[]> {
  const partitionsAreSeen = nodesOf(rel).some((node) => node.kind === 'javascript' || hasVolatileExpr(node));
  const planner = new Planner(context, runner, partitionsAreSeen);
  const flow =
    wholePlanBytes(rel) - unusedTextBytes(rel) < context.config.singleTaskBytes ? asSingle(rel) : await distribute(planner, rel);
  return (await planner.launch(flow, sink)).outputs;
}

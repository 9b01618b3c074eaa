import { createHash } from 'node:crypto';
import type { AnalysisContext } from '../analyzer/context.js';
import { decodeArrow } from '../arrow/ipc.js';
import { isVolatile } from '../builtins/evaluate.js';
import type { Config } from '../config.js';
import { isRepeatable } from '../optimizer/movable.js';
import { anyReadsRowPlace } from '../optimizer/row-place.js';
import { outputOf } from '../plan/walk.js';
import type { Value } from '../types/value.js';
import type { Sink, TaskOutput } from '../worker/task.js';
import { type Cut, cutsOf, fragmentOf } from './cuts.js';
import { describeStage } from './describe-stage.js';
import type { Finished } from './finished.js';
import type { Flow } from './flow.js';
import type { Capacity } from './sizing.js';
import { leavesOf, type Stage, type StageRunner, type TaskInputs } from './stage.js';

/** A runner that may also be told how a stage came about, as `explain` needs. */
export interface PlannerRunner extends Pick<StageRunner, 'read' | 'parallelism' | 'workerMemoryBytes'> {
  run(stage: Stage, flow: Flow): ReturnType<StageRunner['run']>;
  /** Nothing really runs, and the stages are only for reading. */
  readonly dry?: boolean;
}

export interface Launched {
  readonly stage: string;
  readonly outputs: readonly TaskOutput[];
}

/** Launches the stages of one branch of a plan, one after another, so that their keys never depend on timing. */
export class Planner implements Capacity {
  readonly config: Config;
  readonly parallelism: number;
  readonly workerMemoryBytes: number;
  private count = 0;

  constructor(
    readonly context: AnalysisContext,
    private readonly runner: PlannerRunner,
    /** Whether the plan can tell which rows share a task, as `mapPartitions` and `spark_partition_id` can. */
    readonly partitionsAreSeen: boolean,
    /** The results that `reference` nodes stand for, each computed when it is first asked for. */
    readonly shared = new Map<number, () => Promise<Finished>>(),
    private readonly prefix = 's',
  ) {
    this.config = context.config;
    this.parallelism = runner.parallelism;
    this.workerMemoryBytes = runner.workerMemoryBytes;
  }

  /** A planner for work that runs beside this one's. */
  fork(): Planner {
    return new Planner(this.context, this.runner, this.partitionsAreSeen, this.shared, `${this.prefix}${this.count++}-`);
  }

  /** An id that is the same whichever branch of the plan gets here first, so that a successor plans identical stages. */
  nextId(): number {
    if (this.runner.dry) return this.context.nextId();
    return (
      2 ** 48 +
      createHash('sha1')
        .update(`${this.prefix}${this.count++}`)
        .digest()
        .readUIntBE(0, 6)
    );
  }

  async launch(flow: Flow, sink: Sink, cuts: readonly Cut[] = cutsOf(flow, this), firstTask = 0): Promise<Launched> {
    const plan = fragmentOf(flow);
    const plans = [plan, ...new Set(cuts.flatMap(({ inputs }) => leavesOf(inputs)))];
    const dealsInTurn = sink.kind === 'shuffle' && sink.partition !== undefined && isVolatile(sink.partition);
    const byInputs = new WeakMap<TaskInputs, Cut>();
    const remember = (cut: Cut): TaskInputs => (byInputs.set(cut.inputs, cut), cut.inputs);
    // Parts have numbers of their own, so a seed would draw other values than in a run that had room.
    const isDivisible = (): boolean => !plans.some(anyReadsRowPlace);
    const stage: Stage = {
      key: `${this.prefix}${this.count++}`,
      description: describeStage(flow, sink),
      plan,
      sink,
      tasks: cuts.map(remember),
      firstTask,
      deterministic: !dealsInTurn && plans.every(isRepeatable),
      divide: (task) => (isDivisible() ? byInputs.get(task)?.divide?.()?.map(remember) : undefined),
    };
    const { outputs } = await this.runner.run(stage, flow);
    return { stage: stage.key, outputs };
  }

  /** Runs a flow whose few rows steer the planning. Gives them column by column. */
  async collect(flow: Flow): Promise<Value[][]> {
    const { outputs } = await this.launch(flow, { kind: 'result' });
    const types = outputOf(flow.plan).map(({ type }) => type);
    const pages = await Promise.all(
      outputs.flatMap(({ slices }) => slices.flatMap((slice) => (slice ? [this.runner.read(slice)] : []))),
    );
    const batches = pages.flatMap((page) => decodeArrow(page, types));
    return types.map((_, i) => batches.flatMap(({ columns }) => columns[i]!));
  }
}

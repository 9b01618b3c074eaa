import type { AggregateSqlContext, Semantics, SqlContext } from '../builtins/definition.js';
import { isVolatile } from '../builtins/evaluate.js';
import { aggregateFunction, scalarFunction } from '../builtins/registry.js';
import { internalError } from '../errors.js';
import { withSemantics } from '../plan/semantics.js';
import {
  type AggregateCall,
  type Call,
  type ColumnId,
  literalValue,
  ROWS_PER_TASK,
  type Subquery,
  type Typed,
} from '../plan/typed.js';
import { literalSql } from './sql-text.js';

/** What rendering an expression needs from the query around it. */
export interface ExpressionScope extends Semantics {
  readonly partition: number;
  readonly place?: number;
  /** A number not given out before in this query. */
  unique(): number;
  /** Whether decimal arithmetic may be tried in 64 bits. Asking is noted, since an overflow then calls for a second run. */
  narrow(): boolean;
  column(id: ColumnId): string;
  /** Counts the rows from 0. */
  rowPlace(): string;
  readonly positions?: readonly string[];
  subquery(subquery: Subquery, values: readonly string[]): string;
  /** Computes a value for every row beforehand, where that is possible, and gives SQL that stands for it. */
  hoist(sql: string): string;
  /** A call of the built-in's JavaScript form. */
  javascript(call: Call, args: readonly string[]): string;
}

type Variables = ReadonlyMap<ColumnId, string>;

/** Text up to this length is repeated; longer text is bound once, or nested calls would grow exponentially. */
const REPEAT_LIMIT = 400;

/** DuckDB's planning time grows with the cube of an expression's depth, so a deeper one is computed in steps. */
const STEP_DEPTH = 40;

/** `depth` counts the calls above this expression. It is NaN where some rows do not reach it, so it must stay in place. */
export function expressionSql(expr: Typed, scope: ExpressionScope, variables: Variables = new Map(), depth = 0): string {
  switch (expr.kind) {
    case 'column':
      return variables.get(expr.id) ?? scope.column(expr.id);
    case 'literal':
      return literalSql(literalValue(expr), expr.type);
    case 'call':
      return depth === STEP_DEPTH ? scope.hoist(callSql(expr, scope, variables, 0)) : callSql(expr, scope, variables, depth);
    case 'subquery':
      return `(${scope.subquery(
        expr,
        expr.values.map((value) => expressionSql(value, scope, variables)),
      )})`;
    case 'aggregate':
    case 'lambda':
      throw internalError(`An ${expr.kind} expression is out of place`);
  }
}

/** An aggregate, or with `over` (the text inside OVER's parentheses) a window function. */
export function aggregateSql(call: AggregateCall, scope: ExpressionScope, over?: string): string {
  const builtin = aggregateFunction(call.name);
  if (!builtin.sql) throw internalError(`The aggregate ${call.name} has no kernel form`);
  const more: Omit<AggregateSqlContext, keyof SqlContext> = {
    windowed: over !== undefined,
    aggregate(name, args, { orderBy, filter, ignoreNulls } = {}) {
      const filters = [call.filter && expressionSql(call.filter, scope), filter].filter(Boolean);
      return (
        `${name}(${call.distinct ? 'DISTINCT ' : ''}${args.join(', ')}` +
        `${orderBy ? ` ORDER BY ${orderBy}` : ''}${ignoreNulls ? ' IGNORE NULLS' : ''})` +
        (filters.length > 0 ? ` FILTER (WHERE (${filters.join(') AND (')}))` : '') +
        (over === undefined ? '' : ` OVER (${over})`)
      );
    },
  };
  return builtin.sql(
    call.args.map((arg) => expressionSql(arg, scope)),
    call,
    Object.assign(sqlContext(scope, new Map(), call), more),
  );
}

function callSql(call: Call, scope: ExpressionScope, variables: Variables, depth: number): string {
  const builtin = scalarFunction(call.name);
  const isEager = (i: number): boolean => !builtin.lazy || i === 0;
  const texts = call.args
    .map((arg, i) => (arg.kind === 'lambda' ? '' : expressionSql(arg, scope, variables, isEager(i) ? depth + 1 : NaN)))
    .map((text) => (builtin.hoistsArguments && !Number.isNaN(depth) ? scope.hoist(text) : text));
  // An argument that must not be repeated goes in as a token, which is counted afterwards.
  const tokens = call.args.map((arg, i) => (mayRepeat(arg, texts[i]!) ? undefined : `\0${scope.unique()}\0`));
  const template = builtin.sql?.(
    texts.map((text, i) => tokens[i] ?? text),
    call,
    sqlContext(scope, variables, call),
  );
  if (template === undefined) return scope.javascript(call, texts);
  const fill = (sql: string, token: string | undefined, i: number): string => {
    if (token === undefined) return sql;
    const parts = sql.split(token);
    return parts.length > 2 && isEager(i) ? bindOnce(texts[i]!, scope, (name) => parts.join(name)) : parts.join(texts[i]);
  };
  return `(${tokens.reduce(fill, template)})`;
}

/** DuckDB computes repeated text once, unless it holds a lambda or a call of JavaScript. */
function mayRepeat(arg: Typed, sql: string): boolean {
  return arg.kind === 'literal' || (sql.length <= REPEAT_LIMIT && !/lambda |javascript\d/.test(sql) && !isVolatile(arg));
}

function bindOnce(value: string, scope: ExpressionScope, body: (name: string) => string): string {
  const name = `v${scope.unique()}`;
  const inner = body(name);
  // DuckDB allows no subquery inside a lambda.
  if (inner.includes('(SELECT ') || inner.includes('(WITH ')) return body(value);
  return `list_transform([${value}], lambda ${name}: ${inner})[1]`;
}

function sqlContext(scope: ExpressionScope, variables: Variables, { semantics, options }: Call | AggregateCall): SqlContext {
  const partition = (options?.task as number | undefined) ?? scope.partition;
  const { ansi, timeZone } = semantics ?? scope;
  const positions = [...(scope.positions ?? [])];
  return {
    ansi,
    timeZone,
    partition,
    place: scope.place ?? scope.partition,
    get narrow() {
      return scope.narrow();
    },
    javascript: (call, args) => scope.javascript(withSemantics(call, semantics), args),
    rowId: () => `(${scope.rowPlace()} + ${BigInt(partition) * ROWS_PER_TASK})`,
    positions,
    atPosition(position, body) {
      positions.push(position);
      const sql = body();
      positions.pop();
      return sql;
    },
    render: (expr) => expressionSql(withSemantics(expr, semantics), scope, variables, NaN),
    variable: () => `v${scope.unique()}`,
    bind: (value, body) => (/^\w+$/.test(value) ? body(value) : bindOnce(value, scope, body)),
    apply(lambda, ...params) {
      if (lambda.kind !== 'lambda') throw internalError('A lambda was expected');
      const bound = lambda.params.map(({ id }, i): [ColumnId, string] => [id, `(${params[i]})`]);
      return expressionSql(
        withSemantics(lambda.body, semantics),
        { ...scope, positions },
        new Map([...variables, ...bound]),
        NaN,
      );
    },
  };
}

import { internalError } from '../errors.js';
import type { AggregateCall } from '../plan/typed.js';
import { stringReaders } from '../formats/strings/functions.js';
import type { AggregateFunction, AggregateSteps, Builtin, ScalarFunction, Semantics } from './definition.js';
import { operators } from './operators/index.js';
import { casts } from './casts/index.js';
import { conditional } from './conditional/index.js';
import { math } from './math/index.js';
import { bitwise } from './bitwise/index.js';
import { aggregates } from './aggregates/index.js';
import { grouping } from './grouping/index.js';
import { windows } from './windows/index.js';
import { strings } from './strings/index.js';
import { regex } from './regex/index.js';
import { hashes } from './hashes/index.js';
import { urls } from './urls/index.js';
import { misc } from './misc/index.js';
import { datetime } from './datetime/index.js';
import { json } from './json/index.js';
import { csv } from './csv/index.js';
import { arrays } from './arrays/index.js';
import { maps } from './maps/index.js';
import { structs } from './structs/index.js';
import { higherOrder } from './higher-order/index.js';
import { generators } from './generators/index.js';
import { user } from './user/index.js';
import { partitioning } from './partitioning/index.js';
import { usageName } from './usage.js';

/** Every built-in, by family. A function, so that the families may themselves import this module. */
export function families(): Readonly<Record<string, readonly Builtin[]>> {
  return {
    operators,
    casts,
    conditional,
    math,
    bitwise,
    aggregates,
    grouping,
    windows,
    strings,
    regex,
    hashes,
    urls,
    misc,
    datetime,
    json,
    csv,
    arrays,
    maps,
    structs,
    higherOrder,
    generators,
    user,
    partitioning,
    stringReaders,
  };
}

let byName: Map<string, Builtin> | undefined;

function index(): Map<string, Builtin> {
  const found = new Map<string, Builtin>();
  for (const builtin of Object.values(families()).flat()) {
    for (const name of [usageName(builtin.usage), ...(builtin.aliases ?? [])]) {
      if (found.has(name)) throw internalError(`The function ${name} is defined twice`);
      found.set(name, builtin);
    }
  }
  return found;
}

/** By name or alias, in lower case. */
export function findBuiltin(name: string): Builtin | undefined {
  return (byName ??= index()).get(name);
}

/** The names that users can call. */
export function builtinNames(): string[] {
  return [...(byName ??= index()).keys()].filter((name) => !name.startsWith('$'));
}

export function scalarFunction(name: string): ScalarFunction {
  const builtin = findBuiltin(name);
  if (builtin?.kind !== 'scalar') throw internalError(`There is no scalar function ${name}`);
  return builtin;
}

export function aggregateFunction(name: string): AggregateFunction {
  const builtin = findBuiltin(name);
  if (builtin?.kind !== 'aggregate' && builtin?.kind !== 'window') throw internalError(`There is no aggregate function ${name}`);
  return builtin;
}

/** How the call, whatever its filter, can be computed in two steps, if it can. */
export function stepsOf(call: AggregateCall, semantics: Semantics): AggregateSteps | undefined {
  return aggregateFunction(call.name).split?.({ ...call, filter: undefined }, call.semantics ?? semantics);
}

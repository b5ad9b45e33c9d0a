import { derive } from '../../planner/analyzer/relation.js';
import { logical } from '../../planner/logical.js';
import { DataFrame, relationOfFrame } from './data-frame.js';

/** Asks a join to send all of `frame` to every task, whatever its size, where the join type allows that. */
export function broadcast<R>(frame: DataFrame<R>): DataFrame<R> {
  const relation = relationOfFrame('broadcast', frame);
  return new DataFrame(frame.context, derive(relation, logical({ kind: 'broadcastHint', child: relation.plan })));
}

import { col, PlanframeError, type ActionOptions, type DataFrame, type Session } from '../../index.js';
import { complaintIn, parseJson } from '../http/reply.js';
import { ORIGIN, SNAPSHOT_COLUMNS, SNAPSHOT_SCHEMA } from './snapshots.js';

/** Where CoinGecko's error bodies keep their text. Read as a string, an object stays JSON. */
const ERROR_SCHEMA = { error: 'string', status: 'string' };

/** The snapshots in saved replies. An error body has no `id`, and is refused with what it says. */
export async function savedSnapshots(session: Session, path: string, action: ActionOptions): Promise<DataFrame> {
  const schema = { ...SNAPSHOT_SCHEMA, ...ERROR_SCHEMA };
  const records: DataFrame = await session.read.json(path, { ...action, schema, fileNameColumn: ORIGIN });
  const nameless = records.filter(col('id').isNull().or(col('id').eq('')));
  const [odd] = await nameless.limit(1).typed<Record<string, string | null>>().collect(action);
  if (!odd) return records.select(SNAPSHOT_COLUMNS, ORIGIN);
  const [error, status] = [odd.error, odd.status].map((text) => parseJson(text ?? '') ?? text);
  const complaint = complaintIn({ error, status });
  const problem = complaint
    ? `is an error reply from CoinGecko, "${complaint}". Remove it, or fetch it again.`
    : `has a record without an 'id'${odd.name ? `, for ${odd.name}` : ''}. It must hold replies of /coins/markets, each a list of coins.`;
  throw new PlanframeError('MALFORMED_FILE', `${odd[ORIGIN]} ${problem}`);
}

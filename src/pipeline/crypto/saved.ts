import {
  abs,
  col,
  nullIf,
  PlanframeError,
  type ActionOptions,
  type Column,
  type DataFrame,
  type Session,
} from '../../index.js';
import { complaintIn, parseJson } from '../http/reply.js';
import { ORIGIN, SNAPSHOT_COLUMNS, SNAPSHOT_SCHEMA } from './snapshots.js';

type SavedRecord = Readonly<Record<'id' | 'name' | 'error' | 'status' | typeof ORIGIN, string | null>> &
  Readonly<Record<(typeof AMOUNTS)[number], number | null>>;

/** Where CoinGecko's error bodies keep their text. Read as a string, an object stays JSON. */
const ERROR_SCHEMA = { error: 'string', status: 'string' };
const AMOUNTS = ['current_price', 'market_cap', 'total_volume'] as const;

function problemWith(record: SavedRecord): string {
  const { id, name } = record;
  if (id) return `has an infinite ${AMOUNTS.find((amount) => Math.abs(record[amount] ?? 0) === Infinity)} for '${id}'.`;
  const [error, status] = [record.error, record.status].map((text) => parseJson(text ?? '') ?? text);
  const complaint = complaintIn({ error, status });
  if (complaint) return `is an error reply from CoinGecko, "${complaint}". Remove it, or fetch it again.`;
  return `has a record without an 'id'${name ? `, for ${name}` : ''}. It must hold replies of /coins/markets, each a list of coins.`;
}

/** The snapshots in saved replies. An error body has no `id`, and is refused with what it says. */
export async function savedSnapshots(session: Session, path: string, action: ActionOptions): Promise<DataFrame> {
  const schema = { ...SNAPSHOT_SCHEMA, ...ERROR_SCHEMA };
  const records: DataFrame = await session.read.json(path, { ...action, schema, fileNameColumn: ORIGIN });
  const isOdd = AMOUNTS.reduce<Column>(
    (others, amount) => others.or(abs(amount).eq(Infinity)),
    col('id').isNull().or(col('id').eq('')),
  );
  const [odd] = await records.filter(isOdd).limit(1).typed<SavedRecord>().collect(action);
  if (odd) throw new PlanframeError('MALFORMED_FILE', `${odd[ORIGIN]} ${problemWith(odd)}`);
  // pandas saves a missing number as NaN, which would spoil its day's sums.
  const amounts = Object.fromEntries(AMOUNTS.map((amount) => [amount, nullIf(amount, NaN)]));
  return records.select(SNAPSHOT_COLUMNS, ORIGIN).withColumns(amounts).typed();
}

import { FLAG, checkOptions, oneOf } from '../../../planner/options.js';
import type { FormatOptions } from '../format.js';

export interface ParquetReadOptions {
  /** Default true: the columns are those of all the files. False takes the first file's, and reads fewer footers. */
  readonly mergeSchema?: boolean;
}

export type ParquetCompression = 'snappy' | 'zstd' | 'gzip' | 'brotli' | 'none';

export interface ParquetWriteOptions {
  /** Default `snappy`. */
  readonly compression?: ParquetCompression;
  /** The most rows in a row group, which is the unit of skipping and of parallel reading. Default 131,072. */
  readonly rowGroupRows?: number;
}

export function readOptions(options: FormatOptions): Required<ParquetReadOptions> {
  const { mergeSchema = true } = checkOptions<ParquetReadOptions>('read.parquet', options, { mergeSchema: FLAG });
  return { mergeSchema };
}

export function writeOptions(options: FormatOptions): Required<ParquetWriteOptions> {
  const { compression = 'snappy', rowGroupRows = 131_072 } = checkOptions<ParquetWriteOptions>(
    'write.parquet',
    options,
    {
      compression: oneOf('snappy', 'zstd', 'gzip', 'brotli', 'none'),
      rowGroupRows: {
        expected: 'a positive whole number',
        accepts: (rows) => Number.isInteger(rows) && Number(rows) > 0,
      },
    },
  );
  return { compression, rowGroupRows };
}

import type { FileFormatName } from '../../planner/source.js';
import type { FileFormat } from './format.js';

/** Formats load on first use, so that a thread starts without the libraries that it will not need. */
export async function loadFormat(name: FileFormatName): Promise<FileFormat> {
  switch (name) {
    case 'parquet':
      return (await import('./parquet/index.js')).parquet;
    case 'csv':
      return (await import('./csv/index.js')).csv;
    case 'json':
      return (await import('./json/index.js')).json;
    case 'arrow':
      return (await import('./arrow/index.js')).arrow;
  }
}

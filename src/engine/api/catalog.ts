import type { ActionOptions } from '../backend.js';
import type { TableInfo } from '../table-backend.js';
import { checkPath, checkText } from './checks.js';
import type { Context } from './context.js';

function tableName(owner: string, name: string): string {
  return checkText(owner, "a table's name", name);
}

/** `session.catalog`: the warehouse's named Delta tables, and the session's temporary views. */
export class Catalog {
  /** @internal */
  constructor(private readonly context: Context) {}

  async listTables(options?: ActionOptions): Promise<TableInfo[]> {
    return this.context.backend.catalog.list(this.context.action('listTables', options));
  }

  /** The names of the temporary views, in lower case. */
  listTempViews(): string[] {
    return [...this.context.views.keys()].sort();
  }

  /** Whether `session.table(name)` would find a table or a view. */
  async tableExists(name: string, options?: ActionOptions): Promise<boolean> {
    const action = this.context.action('tableExists', options);
    if (this.context.views.has(tableName('tableExists', name).toLowerCase())) return true;
    return (await this.context.backend.catalog.find(name, action)) !== undefined;
  }

  /** Enters the Delta table at `path` as an external table. */
  async registerTable(name: string, path: string | URL, options?: ActionOptions): Promise<void> {
    const action = this.context.action('registerTable', options);
    await this.context.backend.catalog.register(
      tableName('registerTable', name),
      checkPath('registerTable', path),
      action,
    );
  }

  /** Deletes a managed table's data, and leaves an external one's. Gives false if there was no such table. */
  async dropTable(name: string, options?: ActionOptions): Promise<boolean> {
    return this.context.backend.catalog.drop(tableName('dropTable', name), this.context.action('dropTable', options));
  }

  /** Gives false if there was no such view. */
  dropTempView(name: string): boolean {
    return this.context.views.delete(tableName('dropTempView', name).toLowerCase());
  }
}

/** Finds objects by id, without keeping them alive. */
export class WeakHandles<T extends object> {
  private readonly byId = new Map<number, WeakRef<T>>();
  private readonly cleaner = new FinalizationRegistry<number>((id) => this.byId.delete(id));

  set(id: number, value: T): void {
    this.byId.set(id, new WeakRef(value));
    this.cleaner.register(value, id);
  }

  get(id: number): T | undefined {
    return this.byId.get(id)?.deref();
  }
}

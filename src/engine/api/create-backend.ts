import { createBudget } from '../../operators/memory/pool.js';
import type { Backend } from '../backend.js';
import { LocalBackend } from '../local/backend.js';
import { Cache } from '../local/cache.js';
import { planWithCaches } from '../local/runner.js';
import type { SparkBackend } from '../spark/backend.js';
import { parseRemote, type RemoteAddress } from './remote-address.js';
import type { EngineOptions } from './session-options.js';

/** Stands in for the Spark back end, which is loaded, with gRPC, by the first call that needs the server. */
function remoteBackend(address: RemoteAddress): Backend {
  let loading: Promise<SparkBackend> | undefined;
  // Never filled: it tells the advisor, and the Spark back end, which plans are cached.
  const cached = new Cache(createBudget(0));
  const spark = (): Promise<SparkBackend> =>
    (loading ??= import('../spark/backend.js').then(({ SparkBackend }) => new SparkBackend(address, cached)));
  return {
    read: async (...args) => (await spark()).read(...args),
    collect: async (plan, action) => (await spark()).collect(plan, action),
    async *stream(...args) {
      yield* (await spark()).stream(...args);
    },
    write: async (...args) => (await spark()).write(...args),
    explain: async (...args) => (await spark()).explain(...args),
    describePlan: async (...args) => (await spark()).describePlan(...args),
    deltaTable: async (...args) => (await spark()).deltaTable(...args),
    physicalPlan: (plan, { settings }) => planWithCaches(plan, settings, cached).physical,
    cache: (plan) => cached.add(plan),
    unpersist(plan) {
      cached.remove(plan);
      // A failure to load is reported by the action that met it.
      loading?.then((backend) => backend.unpersist(plan)).catch(() => undefined);
    },
    catalog: {
      find: async (...args) => (await spark()).catalog.find(...args),
      list: async (...args) => (await spark()).catalog.list(...args),
      save: async (...args) => (await spark()).catalog.save(...args),
      register: async (...args) => (await spark()).catalog.register(...args),
      drop: async (...args) => (await spark()).catalog.drop(...args),
    },
    close: async () => (await loading)?.close(),
  };
}

/** The one place that chooses where a session's plans run. */
export function createBackend({ remote, ...local }: EngineOptions): Backend {
  return remote === undefined ? new LocalBackend(local) : remoteBackend(parseRemote(remote));
}

import type { RemoteAddress } from '../api/remote-address.js';
import type { Action } from '../backend.js';
import { closedError } from '../closed-error.js';
import { Channel } from './channel.js';
import { Job } from './job.js';
import { ServerSession } from './server-session.js';
import { sparkSettings } from './settings.js';

/**
 * A session's link to its server. Spark's settings belong to a session there, so each set of options from `withOptions`
 * has its own, and actions that run at once cannot change each other's. They share the server's cache and catalog.
 */
export class Connection {
  private readonly channel: Channel;
  private readonly sessions = new Map<string, ServerSession>();
  private readonly jobs = new Set<Job>();
  private readonly closing = new AbortController();

  constructor(readonly address: RemoteAddress) {
    this.channel = new Channel(address);
  }

  begin(action: Action): Job {
    this.closing.signal.throwIfAborted();
    const settings = sparkSettings(action);
    const key = JSON.stringify(settings);
    if (!this.sessions.has(key)) this.sessions.set(key, new ServerSession(this.channel, settings, this.closing.signal));
    const job = new Job(this.sessions.get(key)!, action);
    this.jobs.add(job);
    return job;
  }

  end(job: Job): void {
    this.jobs.delete(job);
    job.end();
  }

  async run<T>(action: Action, work: (job: Job) => Promise<T>): Promise<T> {
    const job = this.begin(action);
    try {
      return await work(job);
    } finally {
      this.end(job);
    }
  }

  /** Releasing a session also stops its jobs on the server. */
  async close(): Promise<void> {
    this.closing.abort(closedError());
    for (const job of this.jobs) job.fail(closedError());
    await Promise.all([...this.sessions.values()].map((session) => session.release()));
    this.channel.close();
  }
}

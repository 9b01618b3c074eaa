import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type * as Sdk from '@aws-sdk/client-s3';
import { FlurryError, messageOf } from '../errors.js';
import { type Backoff, backoffMillis } from './backoff.js';
import { boundedAgent } from './bounded-agent.js';
import { gate } from './concurrently.js';
import { accessDenied, diskFull, noSuchBucket, notFound, refused, systemCode, unavailable } from './faults.js';
import type { S3Settings } from './object-store.js';

export interface Patience extends Backoff {
  readonly tries: number;
  /** A connection that is silent for this long is dropped, before the reply or within its body. */
  readonly stallMillis: number;
}

const PATIENCE: Patience = { tries: 8, firstMillis: 50, longestMillis: 5_000, stallMillis: 20_000 };

/** With the invoker's, these must stay under Lambda's 1,024 descriptors. */
const SOCKETS = 64;

/** Faults that may pass although they come with a 400 or a 403. */
const PASSING_NAMES = new Set(['RequestTimeout', 'IncompleteBody', 'BadDigest', 'RequestTimeTooSkewed']);

/** One pool of connections to S3. It makes the retries itself, since the SDK's do not cover a reply's body. */
export class S3Connection {
  private readonly admit = gate(SOCKETS);
  private loaded?: Sdk.S3;

  constructor(
    private readonly settings: S3Settings,
    private readonly patience = PATIENCE,
  ) {}

  /** Runs `send` until it works or fails for good. `url` is what errors name. */
  async request<T>(url: string, send: (s3: Sdk.S3) => Promise<T>): Promise<T> {
    const s3 = (this.loaded ??= connect(this.settings, this.patience));
    for (let tries = 1; ; tries++) {
      try {
        // Queueing here keeps the wait for a free socket out of the connection's timeout.
        return await this.admit(() => send(s3));
      } catch (error) {
        const lasting = lastingFault(url, error);
        if (lasting) throw lasting;
        if (tries >= this.patience.tries) throw unavailable(url, error);
      }
      await sleep(backoffMillis(this.patience, tries, Math.random));
    }
  }
}

function connect({ endpoint, region, credentials }: S3Settings, { stallMillis }: Patience): Sdk.S3 {
  // Loaded here, since a session on a folder needs none of them.
  const load = createRequire(import.meta.url);
  const { S3 } = load('@aws-sdk/client-s3') as typeof Sdk;
  const custom = Boolean(endpoint ?? process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
  const s3 = new S3({
    endpoint,
    // The SDK annotates the object that it is given.
    credentials: credentials && { ...credentials },
    region: region ?? process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION ?? 'us-east-1',
    followRegionRedirects: !custom,
    forcePathStyle: custom,
    maxAttempts: 1,
    cacheMiddleware: true,
    // Some S3 servers refuse CRC32. The signature already covers each body's SHA-256.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // Expecting 100-continue would open a new connection for every large body.
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: Math.min(stallMillis, 5_000),
      socketTimeout: stallMillis,
      httpAgent: boundedAgent(load('node:http').Agent, SOCKETS),
      httpsAgent: boundedAgent(load('node:https').Agent, SOCKETS),
    },
  });
  s3.middlewareStack.add(
    (next, { commandName }) =>
      (args) => {
        if (commandName === 'DeleteObjectsCommand') addMd5(args.request as { body: string; headers: Record<string, string> });
        return next(args);
      },
    { step: 'build' },
  );
  return s3;
}

/** Deleting needs a checksum, and older servers know only this one. */
function addMd5(request: { body: string; headers: Record<string, string> }): void {
  request.headers['content-md5'] = createHash('md5').update(request.body).digest('base64');
}

/** The HTTP status of an error from the SDK, if the server answered. */
export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** Undefined for a fault that may pass. */
function lastingFault(url: string, error: unknown): FlurryError | undefined {
  if (error instanceof FlurryError) return error;
  const name = error instanceof Error ? error.name : '';
  const status = statusOf(error);
  if (systemCode(error) === 'ENOSPC') return diskFull(`the copy of ${url}`, error);
  if (name === 'CredentialsProviderError') return accessDenied(url, error);
  if (systemCode(error) === 'ERR_INVALID_URL') return refused(url, `the endpoint is not a URL: ${messageOf(error)}`);
  if (status === undefined || status < 300 || PASSING_NAMES.has(name)) return undefined;
  if (name === 'NoSuchBucket') return noSuchBucket(url);
  if (status === 404) return notFound(url);
  if (status === 401 || status === 403) return accessDenied(url, error);
  return [408, 409, 429].includes(status) || (status >= 500 && status !== 501) ? undefined : refused(url, error);
}

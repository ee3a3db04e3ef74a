/** An `S3Client` of `@aws-sdk/client-s3`, described here so that types do not need that package. */
export interface S3ClientLike {
  send(command: never, options?: never): unknown;
}

/** The usual settings of an `S3Client`. For any other, pass a client of your own. */
export interface S3Config {
  /** An S3-compatible store. Default: `AWS_ENDPOINT_URL_S3`, `AWS_ENDPOINT_URL`, or AWS. */
  endpoint?: string;
  region?: string;
  /** Default: the SDK's own search (environment, profile, role). */
  credentials?: S3Credentials | (() => Promise<S3Credentials>);
  /** Sends requests unsigned, for public buckets. No credentials are looked for or used. */
  anonymous?: boolean;
  profile?: string;
  /** Default: on for an endpoint that is not AWS. */
  forcePathStyle?: boolean;
  maxAttempts?: number;
}

interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface StorageOptions {
  /** Sent with each HTTP request to the URL's origin, and never to another that it redirects to. */
  headers?: Headers | Record<string, string>;
  /** Makes the HTTP requests, in place of the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** For `s3://` locations: a client, which is left open, or the settings for one. */
  s3?: S3ClientLike | S3Config;
  /** Whether a write waits until it would survive a power cut. Default `true`. */
  fsync?: boolean;
  /** Milliseconds to wait for another writer of the same file. Default 60,000. */
  lockTimeout?: number;
}

export interface SinkOptions extends StorageOptions {
  /** `'w'` replaces the target, and `'x'` fails if it exists. */
  mode: 'w' | 'x';
}

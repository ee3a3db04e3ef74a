import { type ErrorCode, HickleError, messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { alreadyExists } from '../resolve-shared.ts';
import { errnoOf } from './disk.ts';

interface SdkError {
  readonly name?: string;
  readonly $metadata?: { readonly httpStatusCode?: number; readonly attempts?: number };
}

const BAD_KEYS = /^(InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|InvalidToken)$/;

export function statusOf(error: unknown): number | undefined {
  return (error as SdkError | undefined)?.$metadata?.httpStatusCode;
}

/** Whether another request for the same key was under way. That says nothing of what exists. */
export function isConflict(error: unknown): boolean {
  const { name = '' } = (error ?? {}) as SdkError;
  return statusOf(error) === 409 && /Conflict|^OperationAborted$/.test(name);
}

/** Whether the SDK sent the request more than once. */
export function wasRetried(error: unknown): boolean {
  return ((error as SdkError | undefined)?.$metadata?.attempts ?? 1) > 1;
}

/** A failure that the SDK has already retried where it could, in words and with its cause. */
export function s3Error(
  cause: unknown,
  action: 'read' | 'write',
  { name, anonymous }: { readonly name: string; readonly anonymous?: boolean },
): HickleError {
  if (cause instanceof HickleError) return cause;
  const kind = String((cause as SdkError | undefined)?.name);
  const status = statusOf(cause);
  if (action === 'write' && status === 412) {
    return alreadyExists(quote(name), cause);
  }
  const fail = (code: ErrorCode, reason: string): HickleError =>
    new HickleError(code, `Cannot ${action} ${quote(name)}: ${reason}`, { cause });
  const told = printable(messageOf(cause) || errnoOf(cause) || kind);
  if (kind === 'CredentialsProviderError' || /credential object is not valid/.test(told)) {
    const advice =
      'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or pass s3.credentials. ' +
      'For a public bucket, pass s3: { anonymous: true }.';
    return fail('PERMISSION_DENIED', `no usable credentials were found (${told}). ${advice}`);
  }
  if (BAD_KEYS.test(kind)) {
    return fail(
      'PERMISSION_DENIED',
      `the credentials were refused (${kind}). Check or renew them.`,
    );
  }
  if (kind === 'NoSuchBucket') {
    return fail('NOT_FOUND', 'the bucket does not exist. Check its name and the endpoint.');
  }
  if (action === 'read' && status === 404) {
    return fail('NOT_FOUND', 'the bucket has no such key. Check the key.');
  }
  if (status === 401 || (status === 403 && !/Skewed|InvalidObjectState/.test(kind))) {
    if (anonymous) {
      const reason = 'access denied without credentials. Check the key, or sign the requests.';
      return fail('PERMISSION_DENIED', reason);
    }
    const needs =
      action === 'read'
        ? 's3:GetObject; without s3:ListBucket, a missing key looks the same'
        : 's3:PutObject';
    return fail('PERMISSION_DENIED', `access denied. The credentials need ${needs}.`);
  }
  if (isConflict(cause)) {
    return fail('IO', `another request for the same key got in the way (${kind}). Write it again.`);
  }
  if (status === 501) {
    const advice = "If it lacks conditional writes, use mode 'w'.";
    return fail('UNSUPPORTED', `the store does not support the request (${told}). ${advice}`);
  }
  const answer = status ? `the store answered ${status} ${printable(kind)} (${told})` : told;
  return fail('IO', `${answer}. Check the endpoint, the region and the connection.`);
}

let probe = (array: readonly unknown[]): boolean => Object.values(array).length === array.length;

/** For a runtime that can tell without going through the items. It may answer no when unsure. */
export function setBareArrayProbe(faster: (array: readonly unknown[]) => boolean): void {
  probe = faster;
}

/** Whether an Array without holes surely has no named fields. */
export function isBareArray(array: readonly unknown[]): boolean {
  return probe(array);
}

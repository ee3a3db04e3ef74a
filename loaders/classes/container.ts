import { HickleError, messageOf } from '../../src/common/errors.ts';
import { quote } from '../../src/common/text.ts';
import { Container } from '../../src/core/loader/container.ts';
import type { Loader, LoaderContext } from '../../src/core/loader/loader.ts';
import type { StoredGroup } from '../../src/core/loader/stored.ts';
import { decodeFields } from '../../src/core/schema/check.ts';
import { classInfoOf } from '../../src/values/class-info.ts';
import { defineField, setField } from '../../src/values/plain.ts';
import { fieldName, ownEntries } from '../support/fields.ts';
import type { AnyClassOptions, Fields } from './options.ts';
import { blankInstance, fillContent } from './state.ts';

function storedVersion(group: StoredGroup, options: AnyClassOptions): number {
  const { name, version = 1, migrate, schema } = options;
  const stored = group.attr('js_version') ?? 1;
  if (typeof stored !== 'number' || !Number.isSafeInteger(stored) || stored < 1) {
    throw new HickleError('DAMAGED', `The version of this ${quote(name)} is not a valid one.`);
  }
  if (stored === version || (stored < version && (migrate || schema))) return stored;
  const found = `The file has version ${stored} of ${quote(name)}`;
  if (stored > version) {
    const message = `${found}, but this program knows only up to version ${version}. Update it.`;
    throw new HickleError('NEWER_VERSION', message);
  }
  const message = `${found}, and the class is at version ${version}. Give its classLoader migrate.`;
  throw new HickleError('LOADER_FAILED', message);
}

/** Refuses what a user's function returned, unless it is an object. */
function expectObject(value: unknown, source: string, name: string): object {
  if (typeof value === 'object' && value !== null && !(value instanceof Promise)) return value;
  const advice = value instanceof Promise ? ', and cannot be async' : '';
  const message = `${source} of ${quote(name)} must return an object${advice}.`;
  throw new HickleError('LOADER_FAILED', message);
}

/** The same for one that returns fields. What a Map or Array holds would not count as such. */
export function expectFields(value: unknown, source: string, name: string): Fields {
  const prototype: object | null = Object.getPrototypeOf(expectObject(value, source, name));
  if (!prototype || classInfoOf(prototype).kind === 'Object') return value as Fields;
  const message = `${source} of ${quote(name)} must return an object of fields, such as { items }.`;
  throw new HickleError('LOADER_FAILED', message);
}

function migrated(fields: Fields, from: number, options: AnyClassOptions): Fields {
  const { name, version = 1 } = options;
  if (from === version || !options.migrate) return fields;
  let result: unknown;
  try {
    result = options.migrate(fields, from);
  } catch (cause) {
    const message = `Migrating ${quote(name)} from version ${from} failed: ${messageOf(cause)}`;
    throw new HickleError('LOADER_FAILED', message, { cause });
  }
  return expectFields(result, 'migrate', name);
}

/** The container class that makes instances with this prototype. */
export function instanceContainer(
  prototype: object,
  options: AnyClassOptions,
): NonNullable<Loader<object>['container']> {
  const { name, schema } = options;
  const classInfo = classInfoOf(prototype);
  const setsOwnFields = !options.fromFields && !options.fill;

  class InstanceContainer extends Container<object> {
    protected instance: object | undefined;
    readonly #fields: Fields = {};
    readonly #version: number;
    #content: unknown;

    constructor(group: StoredGroup, context: LoaderContext) {
      super(group, context);
      this.#version = storedVersion(group, options);
    }

    append(key: unknown, value: unknown): void {
      if (key === null) this.#content = value;
      else setField(this.#fields, fieldName(key), value);
    }

    convert(): object {
      let fields = migrated(this.#fields, this.#version, options);
      if (schema) fields = decodeFields(schema, fields, this.context) as Fields;
      const instance =
        this.instance ?? expectObject(options.fromFields?.(fields), 'fromFields', name);
      if (this.#content !== undefined) fillContent(instance, classInfo, this.#content);
      options.fill?.(instance, fields);
      const hidden = classInfo.kind === 'Error' ? String(this.group.attr('js_hidden') ?? '') : '';
      const hiddenKeys = hidden ? hidden.split(' ') : [];
      for (const [key, field] of ownEntries(fields)) {
        const isHidden = hiddenKeys.includes(key as string);
        if (isHidden || setsOwnFields) defineField(instance, key, field, !isHidden);
      }
      return instance;
    }
  }

  if (options.fromFields) return InstanceContainer;
  return class extends InstanceContainer {
    override begin(): object {
      this.instance = options.empty
        ? expectObject(options.empty(), 'empty', name)
        : blankInstance(prototype, classInfo);
      return this.instance;
    }
  };
}

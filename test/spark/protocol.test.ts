// Holds planframe's short schema against the full definition, in Spark's own jar.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import protobuf from 'protobufjs';
import { expect, it } from 'vitest';
import { PROTOCOL } from '../../src/engine/spark/protocol.js';

const READ_JAR = `import json, sys, zipfile
jar = zipfile.ZipFile(sys.argv[1])
print(json.dumps([jar.read(name).decode() for name in jar.namelist() if name.startswith('spark/connect/') and name.endswith('.proto')]))`;

function sparksDefinition() {
  const jars = join(process.env.SPARK_HOME, 'jars');
  const jar = join(
    jars,
    readdirSync(jars).find((name) => name.startsWith('spark-connect_')),
  );
  const python = new URL('../../.spark/venv/bin/python', import.meta.url).pathname;
  const root = new protobuf.Root();
  for (const name of ['any', 'timestamp']) root.addJSON(protobuf.common.get(`google/protobuf/${name}.proto`).nested);
  for (const text of JSON.parse(
    execFileSync(decodeURIComponent(python), ['-c', READ_JAR, jar], { encoding: 'utf8' }),
  )) {
    protobuf.parse(text, root);
  }
  return root.resolveAll();
}

const shapeOf = ({ id, repeated, map, keyType, type, resolvedType }) => ({
  id,
  repeated,
  map: map && keyType,
  type: resolvedType?.constructor.className ?? type,
});

it("has Spark's number and type for every field, and its value for every constant", () => {
  const reached = new Set();
  const seen = new Set();
  const compare = (ours, theirs) => {
    if (!ours || seen.has(`${ours.name} ${theirs.fullName}`)) return;
    seen.add(`${ours.name} ${theirs.fullName}`);
    reached.add(ours.name);
    if (ours instanceof protobuf.Enum) return expect({ ...theirs.values }).toMatchObject({ ...ours.values });
    for (const field of ours.fieldsArray) {
      const other = theirs.fields[field.name];
      expect(other && shapeOf(other), `${theirs.fullName}.${field.name}`).toEqual(shapeOf(field));
      compare(field.resolvedType, other.resolvedType);
    }
  };
  const service = sparksDefinition().lookupService('spark.connect.SparkConnectService');
  for (const method of PROTOCOL.lookupService('SparkConnectService').methodsArray) {
    const other = service.methods[method.name];
    expect(method.responseStream).toBe(other.responseStream);
    compare(method.resolvedRequestType, other.resolvedRequestType);
    compare(method.resolvedResponseType, other.resolvedResponseType);
  }
  const unchecked = Object.keys(PROTOCOL.nested).filter((name) => !reached.has(name));
  expect(unchecked.sort()).toEqual(['Detail', 'ErrorInfo', 'SparkConnectService', 'Status']);
});

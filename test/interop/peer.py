"""Runs delta-rs and pyarrow for the tests: one JSON request a line in, one JSON reply a line out."""

import json
import sys
import warnings

import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, QueryBuilder, write_deltalake

# The pyarrow engine is deprecated, and is still what most readers get.
warnings.simplefilter("ignore", DeprecationWarning)

SCHEMA = pa.schema([("id", pa.int64()), ("p", pa.string()), ("v", pa.float64())])


def query(path, version=None, where="true"):
    builder = QueryBuilder().register("t", DeltaTable(path, version=version))
    return pa.table(builder.execute(f"select * from t where {where}").read_all())


def read(path, version=None, where="true"):
    return query(path, version, where).to_pylist()


def read_with_pyarrow(path, filters=None):
    return DeltaTable(path).to_pyarrow_table(filters=filters and [tuple(one) for one in filters]).to_pylist()


def write(path, rows, **options):
    write_deltalake(path, pa.Table.from_pylist(rows, SCHEMA), **options)


def call(path, method, **options):
    target = DeltaTable(path)
    for name in method.split("."):
        target = getattr(target, name)
    return target(**options)


def operations(path):
    return [entry["operation"] for entry in DeltaTable(path).history()]


def upsert(path, rows):
    merger = DeltaTable(path).merge(pa.Table.from_pylist(rows, SCHEMA), "t.id = s.id", "s", "t")
    merger.when_matched_update_all().when_not_matched_insert_all().execute()


def copy(path, to, **options):
    write_deltalake(to, query(path), **options)


def read_parquet(path):
    return pq.read_table(path).to_pylist()


for line in sys.stdin:
    request = json.loads(line)
    try:
        reply = {"result": globals()[request.pop("do")](**request)}
    except BaseException as error:  # A panic in delta-rs is not an Exception.
        reply = {"error": repr(error)}
    print(json.dumps(reply, default=str), flush=True)

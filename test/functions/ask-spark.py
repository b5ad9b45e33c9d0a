"""Reads a JSON list of SQL expressions, and prints for each [type, text] or its error class. See record.ts."""
import json
import logging
import sys

from pyspark.sql import SparkSession

zone, expressions = json.load(sys.stdin)
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.session.timeZone", zone)
    .config("spark.sql.legacy.timeParserPolicy", "CORRECTED")
    .config("spark.sql.variable.substitute", "false")
    .config("spark.sql.shuffle.partitions", "1")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("OFF")
logging.disable()


def ask(batch):
    """Each item is (sql, whether an error is expected). Errors are asked alone, as one spoils its whole query."""
    columns = ", ".join(f"typeof({sql}), cast({sql} as string)" for sql, _ in batch)
    try:
        row = spark.sql(f"select {columns} from values (1)").collect()[0]
        return [[row[2 * at], row[2 * at + 1]] for at in range(len(batch))]
    except Exception as error:
        if len(batch) > 1:
            return ask(batch[: len(batch) // 2]) + ask(batch[len(batch) // 2 :])
        condition = error.getCondition() if hasattr(error, "getCondition") else None
        return [(condition or type(error).__name__).split(".")[0]]


safe = [item for item in expressions if not item[1]]
batches = [safe[at : at + 32] for at in range(0, len(safe), 32)] + [[item] for item in expressions if item[1]]
json.dump({item[0]: answer for batch in batches for item, answer in zip(batch, ask(batch))}, sys.stdout)

"""Prints what Spark sees in some datasets, as JSON.

The arguments are the JSON of what to ask of each, one more query, and the folder of jars.
"""

import json
import sys
from datetime import UTC

from pyspark.sql.types import TimestampType
from spark_session import planned_files, start_spark
from spelling import spelled

asked, query, jars = sys.argv[1:]
spark = start_spark(jars)


def rows_of(frame):
    rows = [row.asDict() for row in frame.collect()]
    # PySpark gives an instant as this machine's time, with no zone.
    instants = [field.name for field in frame.schema if isinstance(field.dataType, TimestampType)]
    return [row | {name: row[name].astimezone(UTC) for name in instants if row[name]} for row in rows]


def filtered(table, column, operator, text):
    value = f"'{text}'" if dict(table.dtypes)[column] == "string" else text
    rows = table.where(f"`{column}` {operator} {value}")
    return {"files": planned_files(rows), "rows": len(rows.collect())}


def look(name, sums, filters):
    table = spark.table(f"lake.data.{name}")
    return {
        "types": dict(table.dtypes),
        "rows": rows_of(table.orderBy("source_key", "source_row")),
        "sums": rows_of(table.selectExpr(*(f"sum(`{column}`) AS `{column}`" for column in sums)))[0],
        "filtered": [filtered(table, *each) for each in filters],
    }


seen = {name: look(name, **questions) for name, questions in json.loads(asked).items()}
seen["answer"] = rows_of(spark.sql(query))
spark.stop()
print(json.dumps(spelled(seen)))

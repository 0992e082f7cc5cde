"""Prints what Spark sees in nyc.green_trips, as JSON, and then merges the table's manifests.

The arguments are the snapshot to travel to and the folder of jars.
"""

import json
import os
import sys

from spark_session import WAREHOUSE, planned_files, start_spark

snapshot, jars = sys.argv[1:]
glue = {
    "spark.sql.catalog.glue": "org.apache.iceberg.spark.SparkCatalog",
    "spark.sql.catalog.glue.type": "glue",
    "spark.sql.catalog.glue.warehouse": WAREHOUSE,
    "spark.sql.catalog.glue.glue.endpoint": os.environ["AWS_ENDPOINT_URL_GLUE"],
    "spark.sql.catalog.glue.s3.endpoint": os.environ["AWS_ENDPOINT_URL"],
    "spark.sql.catalog.glue.s3.path-style-access": "true",
}
spark = start_spark(jars, glue)
TABLE = "lake.nyc.green_trips"


def totals(table):
    months = spark.sql(f"""
        SELECT source_month, count(*), sum(round(total_amount * 100)), max(tpep_pickup_datetime)
        FROM {table} GROUP BY source_month""")
    return {f"{month:%Y-%m}": [rows, int(cents), str(last)] for month, rows, cents, last in months.collect()}


def planned(condition):
    return planned_files(spark.table(TABLE).where(condition))


snapshots = spark.table(f"{TABLE}.snapshots").collect()
seen = {
    "columns": spark.table(TABLE).columns,
    "current": totals(TABLE),
    "earlier": totals(f"{TABLE} VERSION AS OF {snapshot}"),
    "through_glue": totals("glue.nyc.green_trips"),
    "with_added_column": spark.table(TABLE).where("cbd_congestion_fee IS NOT NULL").count(),
    "operations": [row.operation for row in snapshots],
    "month_files": planned("source_month = DATE '2022-03-01'"),
    "day_files": planned(
        "tpep_pickup_datetime >= TIMESTAMP_NTZ '2021-01-15'"
        " AND tpep_pickup_datetime < TIMESTAMP_NTZ '2021-01-16'"
    ),
}
spark.sql("CALL lake.system.rewrite_manifests('nyc.green_trips')").collect()
spark.stop()
print(json.dumps(seen))

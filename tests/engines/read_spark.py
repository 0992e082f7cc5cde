"""Prints what Spark sees in nyc.green_trips, as JSON, and then merges the table's manifests.

The arguments are the snapshot to travel to and the folder of jars.
"""

import json
import os
import sys

from pyspark.sql import SparkSession

snapshot, jars = sys.argv[1:]
warehouse = f"s3://{os.environ['DROPOFF_BUCKET']}/iceberg"
settings = {
    "spark.master": "local[2]",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.driver.extraClassPath": f"{jars}/*",
    # The run is too short for the optimizing compiler to pay.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    "spark.ui.enabled": "false",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.catalog.lake": "org.apache.iceberg.spark.SparkCatalog",
    "spark.sql.catalog.lake.type": "hadoop",
    "spark.sql.catalog.lake.warehouse": warehouse,
    "spark.hadoop.fs.s3.impl": "org.apache.hadoop.fs.s3a.S3AFileSystem",
    "spark.hadoop.fs.s3a.endpoint": os.environ["AWS_ENDPOINT_URL"],
    "spark.hadoop.fs.s3a.endpoint.region": os.environ["AWS_REGION"],
    "spark.hadoop.fs.s3a.path.style.access": "true",
    "spark.hadoop.fs.s3a.aws.credentials.provider": (
        "software.amazon.awssdk.auth.credentials.EnvironmentVariableCredentialsProvider"
    ),
    "spark.sql.catalog.glue": "org.apache.iceberg.spark.SparkCatalog",
    "spark.sql.catalog.glue.type": "glue",
    "spark.sql.catalog.glue.warehouse": warehouse,
    "spark.sql.catalog.glue.glue.endpoint": os.environ["AWS_ENDPOINT_URL_GLUE"],
    "spark.sql.catalog.glue.s3.endpoint": os.environ["AWS_ENDPOINT_URL"],
    "spark.sql.catalog.glue.s3.path-style-access": "true",
}
spark = SparkSession.builder.config(map=settings).getOrCreate()
TABLE = "lake.nyc.green_trips"


def totals(table):
    months = spark.sql(f"""
        SELECT source_month, count(*), sum(round(total_amount * 100)), max(tpep_pickup_datetime)
        FROM {table} GROUP BY source_month""")
    return {f"{month:%Y-%m}": [rows, int(cents), str(last)] for month, rows, cents, last in months.collect()}


def planned(condition):
    """The files of the scan in Spark's own plan for the query."""
    plan = spark.table(TABLE).where(condition)._jdf.queryExecution().sparkPlan()
    partitions = plan.collectLeaves().head().batch().planInputPartitions()
    tasks = [task for part in partitions for task in part.taskGroup().tasks().toArray()]
    return sorted({task.file().location() for task in tasks})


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

"""A local Spark, in which the catalog `lake` is the bucket."""

import os

from pyspark.sql import SparkSession

WAREHOUSE = f"s3://{os.environ['DROPOFF_BUCKET']}/iceberg"


def start_spark(jars, more=None):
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
        "spark.sql.catalog.lake.warehouse": WAREHOUSE,
        "spark.hadoop.fs.s3.impl": "org.apache.hadoop.fs.s3a.S3AFileSystem",
        "spark.hadoop.fs.s3a.endpoint": os.environ["AWS_ENDPOINT_URL"],
        "spark.hadoop.fs.s3a.endpoint.region": os.environ["AWS_REGION"],
        "spark.hadoop.fs.s3a.path.style.access": "true",
        "spark.hadoop.fs.s3a.aws.credentials.provider": (
            "software.amazon.awssdk.auth.credentials.EnvironmentVariableCredentialsProvider"
        ),
    }
    return SparkSession.builder.config(map=settings | (more or {})).getOrCreate()


def planned_files(query):
    """The files of the scan in Spark's own plan for the query."""
    plan = query._jdf.queryExecution().sparkPlan()
    partitions = plan.collectLeaves().head().batch().planInputPartitions()
    tasks = [task for part in partitions for task in part.taskGroup().tasks().toArray()]
    return sorted({task.file().location() for task in tasks})

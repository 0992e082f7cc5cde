"""Raw file to cleaned Parquet, then a JDBC append. Usage: spark_job.py JDBC_JAR"""

import sys
from urllib.parse import urlparse

from job import job, timed
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.jars", sys.argv[1])
    .config("spark.driver.memory", "4g")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.local.dir", job.scratch)
    .config("spark.sql.session.timeZone", "UTC")
    .getOrCreate()
)
database = urlparse(job.database_url)

with timed():
    trips = (
        spark.read.parquet(job.source)
        .withColumn("source_row", (F.col("_metadata.row_index") + 1).cast("int"))
        .withColumnsRenamed(job.names)
        .withColumn("store_and_fwd_flag", F.col("store_and_fwd_flag") == "Y")
        .withColumn("taxi_type", F.lit("yellow"))
        .withColumn("source_month", F.lit(job.month).cast("date"))
    )
    trips.filter(
        (F.col("trip_distance") > 0)
        & (F.col("passenger_count") > 0)
        & (F.col("total_amount") >= 0)
        & (F.col("tpep_dropoff_datetime") > F.col("tpep_pickup_datetime"))
    ).write.mode("overwrite").parquet(f"{job.scratch}/cleaned")
    trips.repartition(4).write.mode("append").jdbc(
        f"jdbc:postgresql://{database.hostname}:{database.port}{database.path}",
        f"peers.{job.table}",
        properties={
            "driver": "org.postgresql.Driver",
            "user": database.username,
            "password": database.password,
            "batchsize": "10000",
            "reWriteBatchedInserts": "true",
        },
    )
spark.stop()

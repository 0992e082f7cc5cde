"""A CSV file to a new table through dlt, read by Arrow: its fastest way. Usage: dlt_csv_job.py csv|parquet"""

import sys
from collections.abc import Iterator

# First, for the settings that it gives dlt.
from dlt_job import dlt
from job import job, timed
from pyarrow import RecordBatch, csv


@dlt.resource(name=job.table, write_disposition="append")
def rows() -> Iterator[RecordBatch]:
    yield from csv.open_csv(job.source, csv.ReadOptions(block_size=32 << 20))


if __name__ == "__main__":
    pipeline = dlt.pipeline(destination=dlt.destinations.postgres(job.database_url), dataset_name="peers")
    with timed():
        pipeline.run(rows(), loader_file_format=sys.argv[1])

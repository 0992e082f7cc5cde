"""Arrow batches to PostgreSQL through dlt. Usage: dlt_job.py csv|parquet (COPY of text, or ADBC's binary)"""

import os
import sys
from collections.abc import Iterator

os.environ.update(
    RUNTIME__DLTHUB_TELEMETRY="false",
    DLT_DATA_DIR=os.environ["TMPDIR"],
    # Several files, so that they are normalised and loaded side by side.
    DATA_WRITER__FILE_MAX_ITEMS="600000",
    NORMALIZE__WORKERS=str(os.cpu_count()),
    NORMALIZE__DATA_WRITER__DISABLE_COMPRESSION="true",
)

import dlt  # noqa: E402
import pyarrow as pa  # noqa: E402
import pyarrow.compute as pc  # noqa: E402
import pyarrow.parquet as pq  # noqa: E402
from job import job, timed  # noqa: E402


def typed(column: pa.Array) -> pa.Array:
    """As the table has it, because binary COPY converts nothing."""
    if pa.types.is_floating(column.type):
        return column.cast(pa.decimal128(10, 2))
    if pa.types.is_integer(column.type):
        return column.cast(pa.int32())
    return pc.equal(column, "Y") if pa.types.is_string(column.type) else column


@dlt.resource(name=job.table, write_disposition="append")
def trips() -> Iterator[pa.Table]:
    first = 1
    for batch in pq.ParquetFile(job.source).iter_batches(batch_size=200_000):
        columns = {new: typed(batch[old]) for old, new in job.names.items()}
        yield pa.table({**columns, "source_row": pa.arange(first, first + batch.num_rows).cast(pa.int32())})
        first += batch.num_rows


if __name__ == "__main__":
    pipeline = dlt.pipeline(destination=dlt.destinations.postgres(job.database_url), dataset_name="peers")
    with timed():
        pipeline.run(trips(), loader_file_format=sys.argv[1])

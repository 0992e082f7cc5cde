"""Prints what PyIceberg sees in nyc.green_trips, as JSON. The argument is the snapshot to travel to."""

import json
import os
import sys

import pyarrow.compute as pc
from pyiceberg.catalog import load_catalog
from pyiceberg.table import StaticTable

services = {
    "s3.endpoint": os.environ["AWS_ENDPOINT_URL"],
    "glue.endpoint": os.environ["AWS_ENDPOINT_URL_GLUE"],
    "client.region": os.environ["AWS_REGION"],
}
table = StaticTable.from_metadata(f"s3://{os.environ['DROPOFF_BUCKET']}/iceberg/nyc/green_trips", services)
glue = load_catalog("glue", type="glue", **services)


def totals(scan):
    trips = scan.to_arrow()
    trips = trips.append_column("cents", pc.round(pc.multiply(trips["total_amount"], 100)))
    months = trips.group_by("source_month").aggregate(
        [("source_row", "count"), ("cents", "sum"), ("tpep_pickup_datetime", "max")]
    )
    return {
        f"{month['source_month']:%Y-%m}": [
            month["source_row_count"],
            int(month["cents_sum"]),
            str(month["tpep_pickup_datetime_max"]),
        ]
        for month in months.to_pylist()
    }


def planned(row_filter):
    return sorted(task.file.file_path for task in table.scan(row_filter).plan_files())


seen = {
    "columns": table.schema().column_names,
    "current": totals(table.scan()),
    "earlier": totals(table.scan(snapshot_id=int(sys.argv[1]))),
    "through_glue": totals(glue.load_table("nyc.green_trips").scan()),
    "with_added_column": table.scan("cbd_congestion_fee IS NOT NULL").to_arrow().num_rows,
    "operations": [snapshot.summary.operation.value for snapshot in table.snapshots()],
    "month_files": planned("source_month = '2022-03-01'"),
    "day_files": planned(
        "tpep_pickup_datetime >= '2021-01-15T00:00:00' AND tpep_pickup_datetime < '2021-01-16T00:00:00'"
    ),
}
print(json.dumps(seen))

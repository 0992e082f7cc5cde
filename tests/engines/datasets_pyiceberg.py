"""Prints what PyIceberg sees in some datasets, as JSON. The argument is the JSON of what to ask of each."""

import json
import os
import sys
from decimal import Decimal

import pyarrow.compute as pc
from pyiceberg.expressions import EqualTo, GreaterThan, LessThan
from pyiceberg.table import StaticTable
from spelling import spelled

OPERATORS = {"=": EqualTo, "<": LessThan, ">": GreaterThan}
services = {"s3.endpoint": os.environ["AWS_ENDPOINT_URL"], "client.region": os.environ["AWS_REGION"]}


def filtered(table, column, operator, text):
    kind = table.schema().find_type(column)
    # PyIceberg takes a decimal only with the column's own number of places.
    value = Decimal(f"{Decimal(text):.{kind.scale}f}") if hasattr(kind, "scale") else text
    scan = table.scan(OPERATORS[operator](column, value))
    return {"files": [task.file.file_path for task in scan.plan_files()], "rows": scan.to_arrow().num_rows}


def look(name, sums, filters):
    location = f"s3://{os.environ['DROPOFF_BUCKET']}/iceberg/data/{name}"
    table = StaticTable.from_metadata(location, services)
    rows = table.scan().to_arrow().sort_by([("source_key", "ascending"), ("source_row", "ascending")])
    return {
        "types": {field.name: str(field.field_type) for field in table.schema().fields},
        "rows": rows.to_pylist(),
        "sums": {column: pc.sum(rows[column]).as_py() for column in sums},
        "filtered": [filtered(table, *each) for each in filters],
    }


asked = json.loads(sys.argv[1])
print(json.dumps(spelled({name: look(name, **questions) for name, questions in asked.items()})))

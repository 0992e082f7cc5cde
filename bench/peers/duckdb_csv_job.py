"""A CSV file to PostgreSQL through DuckDB's postgres extension. Usage: duckdb_csv_job.py new|existing (table)"""

import sys

from attached import duck
from job import job, timed

STATEMENTS = {
    "new": f"CREATE TABLE pg.peers.{job.table} AS FROM read_csv($file)",
    # As dropoff does: types from every row, and each row with its file and its number.
    "existing": f"""
        INSERT INTO pg.peers.{job.table} BY NAME
        SELECT *, 'data/inferred/orders.csv' AS source_key, row_number() OVER () AS source_row
        FROM read_csv($file, sample_size = -1)
        """,
}

with timed():
    duck.execute(STATEMENTS[sys.argv[1]], {"file": job.source})

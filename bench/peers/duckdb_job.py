"""Raw file to PostgreSQL through DuckDB's postgres extension, which uses binary COPY."""

from attached import duck
from job import job, timed

renamed = ", ".join(f'"{old}" AS {new}' for old, new in job.names.items() if new != "store_and_fwd_flag")

with timed():
    duck.execute(
        f"""
        INSERT INTO pg.peers.{job.table} BY NAME
        SELECT {renamed}, store_and_fwd_flag = 'Y' AS store_and_fwd_flag, file_row_number + 1 AS source_row
        FROM read_parquet(?, file_row_number = true)
        """,
        [job.source],
    )

"""Rewrites a Parquet file as TLC wrote its months until 2023: one row group, in Arrow's pages of 1 MB."""

import sys

import pyarrow.parquet as pq

table = pq.read_table(sys.argv[1])
pq.write_table(table, sys.argv[1], row_group_size=table.num_rows, compression="gzip", compression_level=1)

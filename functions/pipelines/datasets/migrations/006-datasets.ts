export const datasetRegistry = `
  -- The tables that dropoff has made for users' datasets. It touches no other.
  CREATE TABLE dropoff_dataset_tables (
    dataset text,
    -- The table that is being built beside the one that readers see, and will take its place.
    is_next boolean,
    shape text NOT NULL,
    -- The id of the rebuild that it comes from, if any.
    rebuild text,
    PRIMARY KEY (dataset, is_next)
  );

  -- The files that each holds. A rebuild is complete when it has all those of the table before it.
  CREATE TABLE dropoff_dataset_files (
    dataset text,
    is_next boolean,
    source_key text,
    PRIMARY KEY (dataset, is_next, source_key),
    FOREIGN KEY (dataset, is_next) REFERENCES dropoff_dataset_tables ON UPDATE CASCADE ON DELETE CASCADE
  );
`;

#!/usr/bin/env bash
# Copies Apache Kafka's jars into .cache/kafka, as `dropoff up --kafka` does on its first run.
set -euo pipefail

DROPOFF_KAFKA_JARS=.cache/kafka node_modules/.bin/node --input-type=module --eval '
  import { kafkaJars } from "./localstack/kafka/jars.ts";
  await kafkaJars(console.error);
'

#!/usr/bin/env bash
# Copies the jars that Spark needs to read Iceberg tables in S3 into .cache/spark-jars.
set -euo pipefail

pom=tests/engines/pom.xml
jars=$PWD/.cache/spark-jars
cmp -s $pom "$jars/installed.xml" && exit

rm -rf "$jars"
mvn --batch-mode --quiet --file $pom \
  org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies -DoutputDirectory="$jars"
cp $pom "$jars/installed.xml"

#!/usr/bin/env bash
# Copies into .cache the jars of the Java engines that the Iceberg tables are tested with.
set -euo pipefail

copy_jars() {
  local pom=tests/engines/$1 jars=$PWD/.cache/$2
  cmp -s "$pom" "$jars/installed.xml" && return
  rm -rf "$jars"
  mvn --batch-mode --quiet --file "$pom" "${@:3}" \
    org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies -DoutputDirectory="$jars"
  cp "$pom" "$jars/installed.xml"
}

copy_jars pom.xml spark-jars
for version in 1.4.3 1.10.1; do
  copy_jars iceberg-core.xml iceberg-core-$version -Diceberg=$version
done

#!/usr/bin/env bash
# Installs LocalStack into .cache/localstack, on the Python that conda.sh has installed.
set -euo pipefail

venv=.cache/localstack
# 4.14.0 is the last that needs no account. It does not start with the newest of the other three.
packages=('localstack-core[runtime]==4.14.0' 'cbor2<6' pyOpenSSL==25.3.0 localstack-twisted==25.5.0)
[ "$(cat $venv/installed.txt 2>/dev/null)" = "${packages[*]}" ] && exit

rm -rf $venv
.cache/conda/python-3.13/bin/python -m venv $venv
$venv/bin/python -m pip install --quiet --disable-pip-version-check "${packages[@]}"
echo "${packages[*]}" >$venv/installed.txt

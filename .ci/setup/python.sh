#!/usr/bin/env bash
# Installs the Python tools that tests check dropoff against into .cache/venv.
set -euo pipefail

venv=.cache/venv
cmp -s tests/requirements.txt $venv/installed.txt && exit

[ -x $venv/bin/python ] || python3 -m venv $venv
$venv/bin/python -m pip install --quiet --requirement tests/requirements.txt
cp tests/requirements.txt $venv/installed.txt

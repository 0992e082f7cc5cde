#!/usr/bin/env bash
# Installs Debian's Chromium, in which the status page is tested, unless one is on PATH.
set -euo pipefail

for name in chromium chromium-browser google-chrome; do
  command -v $name >/dev/null && exit
done

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -qq --no-install-recommends chromium fonts-liberation >/dev/null

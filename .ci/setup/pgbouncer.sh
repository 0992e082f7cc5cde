#!/usr/bin/env bash
# Installs Debian's PgBouncer, behind which the database is tested, unless it is there. conda-forge has none.
set -euo pipefail

[ -x /usr/sbin/pgbouncer ] && exit

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends pgbouncer >/dev/null

#!/usr/bin/env bash
# Unpacks SST's platform (its components, their types and Pulumi) into .cache/sst, for `npm run test:infra`.
# The sst command would send telemetry, fetch tools and look for credentials, so it gets no network at all.
set -euo pipefail

export PATH=$PWD/node_modules/.bin:$PATH
version=$(node -p 'require("./package.json").devDependencies.sst')
[ "$(cat .cache/sst/installed 2>/dev/null)" = "$version" ] && exit

if ! unshare --map-root-user --net true; then
  echo "This needs Linux and the right to make a network namespace. On Ubuntu:" >&2
  echo "  sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0" >&2
  exit 1
fi

rm -rf .cache/sst
mkdir -p .cache/sst/home
cp sst.config.ts .cache/sst
installer=$PWD/tests/infra/support/offline-install.ts
cd .cache/sst
# An empty stand-in: `sst install` reads only the config's `app`.
mkdir infra && touch infra/index.ts

offline_install() {
  unshare --map-root-user --net env -i PATH="$PATH" HOME="$PWD/home" \
    sh -c 'ip link set lo up && exec node "$0"' "$installer" >>install.log 2>&1 || true
  # It fails where it wants the network, so what it wrote counts and its status does not.
  [ -f "$1" ] || { cat install.log >&2; exit 1; }
}

offline_install .sst/platform/version
(cd .sst/platform && npm install --ignore-scripts --no-audit --no-fund --loglevel=error)
offline_install .sst/platform/config.d.ts
echo "$version" >installed

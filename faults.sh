#!/usr/bin/env bash
# Drives real silos and a private PostgreSQL through faults, and checks the promises: ./faults.sh --seed 1 --seconds 60
# --help lists the options, and docs/reliability.md gives the method.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
source "$root/scripts/postgres.sh"

declare -A given=([--store]=postgres [--only]=partition [--without]='' [--silo]='')
arguments=("$@")
for ((index = 0; index + 1 < $#; index += 2)); do
  given[${arguments[index]}]=${arguments[index + 1]}
done

build() {
  local output
  output=$(dotnet build "$root/$1" --nologo 2>&1) || { echo "$output" >&2 && exit 2; }
}
build tests/Granary.Faults
[[ -n ${given[--silo]} ]] || build src/Silo

isolate=()
if [[ ${given[--store]} == postgres && " $* " != *" --help "* ]]; then
  find_postgres || exit 2
  export GRANARY_TEST_POSTGRES_BIN=$POSTGRES_BIN
  if [[ ,${given[--only]}, == *,partition,* && ,${given[--without]}, != *,partition,* ]]; then
    isolate=(unshare --net)
    ((EUID == 0)) || isolate+=(--map-current-user --keep-caps)
    if ! "${isolate[@]}" ip link add name near type veth peer name far; then
      echo "Partitions need network namespaces and iproute2. Run as root or allow user namespaces, or pass --without partition." >&2
      exit 2
    fi
  fi
fi

exec "${isolate[@]}" dotnet "$root/tests/Granary.Faults/bin/Debug/net10.0/Granary.Faults.dll" \
  --silo "$root/src/Silo/bin/Debug/net10.0/Granary.Silo.dll" --output "$root/artifacts/faults" "$@"

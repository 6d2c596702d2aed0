# A private PostgreSQL for tests and benchmarks. Source this file from bash, then:
#
#   trap stop_postgres EXIT
#   start_postgres             # sets POSTGRES_CONNECTION
#
# find_postgres alone sets POSTGRES_BIN, the directory of initdb and pg_ctl.

postgres_home=

# Sets POSTGRES_BIN without installing anything. Fails if there are no server binaries.
locate_postgres() {
  local candidate
  while read -r candidate; do
    if [[ -x $candidate/initdb && -x $candidate/pg_ctl ]]; then
      POSTGRES_BIN=$candidate
      return 0
    fi
  done < <(
    echo "${GRANARY_TEST_POSTGRES_BIN:-}"
    printf '%s\n' /usr/lib/postgresql/*/bin /usr/pgsql-*/bin | sort -rV
    tr : '\n' <<<"$PATH"
  )
  return 1
}

find_postgres() {
  locate_postgres && return 0
  if ((EUID == 0)) && command -v apt-get >/dev/null; then
    echo "Installing PostgreSQL with apt-get." >&2
    apt-get update -qq </dev/null >&2
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends postgresql </dev/null >&2
    locate_postgres && return 0
  fi

  echo "PostgreSQL's initdb and pg_ctl were not found. Run 'sudo apt-get install postgresql' (on macOS, 'brew install postgresql')," >&2
  echo "or set GRANARY_TEST_POSTGRES_BIN to the directory that holds them." >&2
  return 1
}

# PostgreSQL refuses to run as root.
as_postgres_owner() {
  if ((EUID == 0)); then
    (cd / && runuser -u nobody -- "$@")
  else
    "$@"
  fi
}

start_postgres() {
  find_postgres || return 1
  if ((EUID == 0)); then
    # Root's own TMPDIR may be closed to other users.
    postgres_home=$(mktemp -d /tmp/granary-postgres.XXXXXX) && chown nobody "$postgres_home" || return 1
  else
    postgres_home=$(mktemp -d "${TMPDIR:-/tmp}/granary-postgres.XXXXXX") || return 1
  fi

  local output port
  if ! output=$(as_postgres_owner "$POSTGRES_BIN/initdb" -D "$postgres_home/data" -U postgres -A trust -E UTF8 --locale=C --no-sync 2>&1); then
    echo "$output" >&2
    return 1
  fi

  # Only binding a port shows that it is free. These lie below the range that outgoing connections use.
  for _ in {1..10}; do
    port=$((20000 + RANDOM % 10000))
    if as_postgres_owner "$POSTGRES_BIN/pg_ctl" start -s -w -D "$postgres_home/data" -l "$postgres_home/log" \
      -o "-p $port -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=on -c max_connections=400" </dev/null >/dev/null 2>&1; then
      POSTGRES_CONNECTION="Host=127.0.0.1;Port=$port;Username=postgres;Database=postgres"
      return 0
    fi
  done

  echo "PostgreSQL did not start:" >&2
  tail -n 10 "$postgres_home/log" >&2
  return 1
}

stop_postgres() {
  [[ -n $postgres_home ]] || return 0
  if [[ -f $postgres_home/data/postmaster.pid ]]; then
    as_postgres_owner "$POSTGRES_BIN/pg_ctl" stop -s -w -m immediate -D "$postgres_home/data" || true
  fi
  rm -rf "$postgres_home"
  postgres_home=
}

# Throwaway PostGIS and Redis servers on free loopback ports, for testing the full set-up. Source this file as root.

postgres_tool() { (cd / && runuser -u postgres -- "/usr/lib/postgresql/15/bin/$1" "${@:2}"); }
free_port() { node -e 'const server = net.createServer().listen(0, "127.0.0.1", () => { console.log(String(server.address().port)); server.close(); })'; }

start_servers() {
  servers=$(mktemp -d)
  chown postgres "$servers"
  local port
  port=$(free_port)
  postgres_tool initdb --pgdata "$servers/postgres" --auth trust --encoding UTF8 --no-sync >/dev/null
  postgres_tool pg_ctl start --pgdata "$servers/postgres" --log "$servers/postgres.log" --wait \
    --options "-p $port -k $servers -c listen_addresses=127.0.0.1" >/dev/null
  export TEST_DATABASE_URL=postgresql://postgres@127.0.0.1:$port/postgres

  port=$(free_port)
  redis-server --bind 127.0.0.1 --port "$port" --dir "$servers" --save "" --daemonize yes --pidfile "$servers/redis.pid" >/dev/null
  export TEST_REDIS_URL=redis://127.0.0.1:$port
}

stop_servers() {
  kill "$(cat "$servers/redis.pid")" || true
  postgres_tool pg_ctl stop --pgdata "$servers/postgres" --mode immediate >/dev/null || true
  rm -rf "$servers"
}

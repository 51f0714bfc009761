#!/usr/bin/env bash
# Runs the recipes of docs/regression.md against an sshd of its own on loopback, kills a job of each midway, and
# resumes. Run it as `npm run check:parallel`; it needs parallel, rsync, openssh-server, piglit and ../shared.
# SSHD may name another sshd. No ssh configuration but its own is read or changed.
set -euo pipefail
# As root, sshd would want an account and a folder of the system's.
[ "$(id -u)" != 0 ] || { echo "run this as a user who is not root, and has a login shell" >&2; exit 2; }
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'kill ${sshd-} 2>/dev/null; rm -rf "$work"' EXIT
cd "$work"
mkdir -p host/bin suite
ln -s "$checkout" host/barzero

# stand_in NAME COMMAND: puts a program on the host's path, which notes each job's process group.
stand_in() {
  printf '#!/bin/sh\necho $(ps -o pgid= $$) "$*" >> %s/jobs\nexec %s "$@"\n' "$work" "$2" > "host/bin/$1"
  chmod +x "host/bin/$1"
}
stand_in barzero "node $checkout/cli/barzero.cjs"
stand_in npm "$(command -v npm)"

port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => (console.log(`${s.address().port}`), s.close()))')
for key in host_key user_key; do ssh-keygen -q -t ed25519 -N '' -f $key; done
cat > sshd_config <<END
ListenAddress 127.0.0.1:$port
HostKey $work/host_key
AuthorizedKeysFile $work/user_key.pub
AuthenticationMethods publickey
StrictModes no
PermitUserRC no
PidFile none
SetEnv HOME=$work/host PATH=$work/host/bin:$(dirname "$(command -v node)"):/usr/bin:/bin
ForceCommand cd && exec sh -c "\$SSH_ORIGINAL_COMMAND"
END
cat > ssh_config <<END
HostName 127.0.0.1
Port $port
IdentityFile $work/user_key
IdentitiesOnly yes
IdentityAgent none
BatchMode yes
GlobalKnownHostsFile none
UserKnownHostsFile $work/known_hosts
END
echo "[127.0.0.1]:$port $(cat host_key.pub)" > known_hosts
"${SSHD:-/usr/sbin/sshd}" -D -f "$work/sshd_config" -E "$work/sshd.log" &
sshd=$!
export PARALLEL_SSH="ssh -F $work/ssh_config" PARALLEL_HOME=$work
printf '1/first\n1/second\n' > hosts
timeout 30 sh -c 'until $PARALLEL_SSH first true 2>/dev/null; do sleep 0.2; done'

recipe() { awk -v n="$1" '/^```/ { on = $0 == "```bash" && ++seen == n; next } on' "$checkout/docs/regression.md"; }
same() { [ "$2" = "$3" ] && echo "ok  $1" || { echo "FAILED  $1: $2, not $3"; exit 1; }; }

# with_kill RECIPE JOB: kills that job once it runs, and gives the recipe's status.
with_kill() {
  : > jobs
  bash -c "$1" &
  timeout 120 sh -c 'until grep -qF -- "$0" jobs; do sleep 0.05; done' "$2"
  sleep 0.3
  kill -KILL -- "-$(grep -F -- "$2" jobs | cut -d' ' -f1)"
  status=0
  wait $! || status=$?
}
resume() { : > jobs; status=0; bash -c "$1" || status=$?; }

for name in broken-pixel cornell ripple; do
  cp "$checkout/roms/$name.rom" suite
  node "$checkout/cli/barzero.cjs" run "suite/$name.rom" --png "suite/$name.png" >/dev/null
done
cp suite/broken-pixel.rom "suite/a wrong one.rom"
cp suite/ripple.png "suite/a wrong one.png"
with_kill "$(recipe 1)" ripple.rom
same "the killed ROM and the wrong one fail" $status 2
same "the difference comes back" "$(ls suite/a*diff.png)" "suite/a wrong one.diff.png"
cp suite/broken-pixel.png "suite/a wrong one.png"
resume "$(recipe 1)"
same "only those run again, and pass" "$status $(wc -l < jobs)" "0 2"

rm roms.log
: > jobs
setsid bash -c "$(recipe 1)" &
timeout 120 sh -c 'until grep -q ripple.rom jobs; do sleep 0.05; done'
kill -KILL -- -$!
wait $! 2>/dev/null || true
unfinished=$((5 - $(wc -l < roms.log)))
resume "$(recipe 1)"
same "after a kill of parallel itself, the $unfinished unfinished ROMs run" "$status $(wc -l < jobs)" "0 $unfinished"

few=$(recipe 2 | sed 's/40/3/g; s/--jobs 1/--sample 9 &/')
with_kill "$few" "--shard 2/3"
same "the killed shard fails" $status 1
resume "$few"
same "only that runs again, and passes" "$status $(wc -l < jobs)" "0 1"

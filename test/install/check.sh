#!/usr/bin/env bash
# Installs the last commit from a git URL, and the working tree from its tarball, and uses each as a user would.
# As root, it does so as `nobody` in a read-only folder. Run it as `npm run check:install`; it needs npm's registry.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir -m 777 "$work/home"
cc -w "$checkout/test/host/probe.c" -o "$work/probe" -lEGL -lGL -lm

as_user=(env -i "PATH=$(dirname "$(command -v node)"):/usr/bin:/bin" "HOME=$work/home")
[ "$(id -u)" != 0 ] || as_user=(setpriv --reuid=nobody --regid=nogroup --clear-groups "${as_user[@]}")

# says WANTED COMMAND...
says() {
  local output
  if output=$("${as_user[@]}" "${@:2}" 2>&1) && [[ $output == $1 ]]; then echo "ok  ${*:2}"; return; fi
  printf 'FAILED  %s\n%s\n' "${*:2}" "$output"
  exit 1
}

tarball=$work/$(cd "$checkout" && npm pack --silent --pack-destination "$work")
for source in "$tarball" "git+file://$checkout#$(git -C "$checkout" rev-parse HEAD)"; do
  echo "$source"
  project=$(mktemp -d "$work/a project.XXX")
  cp -r "$checkout/test/install/project/." "$project"
  cd "$project"
  npm install --no-audit --no-fund --loglevel=error "$source"
  chmod -R a+rX,a-w .
  bin=node_modules/.bin
  says 'finished at tick*' $bin/barzero run node_modules/barzero/roms/broken-pixel.rom
  says $'NVA3\n255 0 0' $bin/barzero exec --card gt215 --record "$work/home/clear.rom" -- "$work/probe" open renderer clear
  says '{*"finished":true*' $bin/barzero run "$work/home/clear.rom" --json
  says 'ok *' $bin/barzero doctor
  says '*1 pass*' $bin/bun test
  says '*tick*' sh -c "(sleep 10; printf q) | TERM=xterm script -qec $bin/barzero\ run /dev/null"
  "$checkout/node_modules/.bin/tsc" && echo "ok  tsc"
done

#!/usr/bin/env bash
# Builds the loopbound that this action came with, unless the cache had it. `key` names that build.
set -euo pipefail

declare -r source=$GITHUB_ACTION_PATH root=$RUNNER_TEMP/loopbound

if [[ ${1:-} == key ]]; then
  cd "$source"
  key=$(find Cargo.lock cargo-loopbound loopbound-* -type f | LC_ALL=C sort | xargs cat | git hash-object --stdin)
  echo "key=$key" >>"$GITHUB_OUTPUT"
  exit
fi

if [[ ! -d $root/bin ]]; then
  # Away from the project, whose rust-toolchain file may name a compiler that is too old.
  (cd "$RUNNER_TEMP" && cargo install --locked --path "$source/cargo-loopbound" --root "$root")
fi
echo "$root/bin" >>"$GITHUB_PATH"
